"""A rule with gaps as segments, which like phrases have one span on each side."""

from itertools import groupby, pairwise

# Source start and end, number of target words, whether unknown, and links from those two starts.
Run = tuple[int, int, int, bool, list[tuple[int, int]]]


def _owners(partners: list[list[int]], spans: list[range]) -> list[range]:
    """For each word of a target run, the span to which it has most links. One without follows a neighbour."""
    linked = [max(spans, key=lambda span: sum(at in span for at in own)) if own else None for own in partners]
    owners = [next(filter(None, linked), spans[0])]
    for span in linked:
        owners.append(span or owners[-1])
    return owners[1:]


def segments_of(
    source: list[int | None], cuts: list[int], links: list[tuple[int, int]], start: int
) -> list[list[Run]]:
    """The segments that stand before each gap of the target, and after the last.

    `source` has the position of each word, and None for a gap. `cuts` count the target words before each run
    of them, and in all. A target run is divided among the source runs to which it is linked; a source run
    that none takes becomes a segment without words.
    """
    groups = ([at for at in run if at is not None] for _, run in groupby(source, key=lambda at: at is None))
    spans = [range(run[0], run[-1] + 1) for run in groups if run]
    untaken, segments = dict.fromkeys(spans), list[list[Run]]()
    for n_gaps, (first, end) in enumerate(pairwise(cuts)):
        partners = [
            [at for i, j in links if j == word + n_gaps and (at := source[i]) is not None]
            for word in range(first, end)
        ]
        owners = _owners(partners, spans or [range(start, start + 1)])
        segments.append([])
        for span, group in groupby(zip(owners, partners, strict=True), key=lambda pair: pair[0]):
            words = [own for _, own in group]
            inner = sorted((at - span.start, j) for j, own in enumerate(words) for at in own)
            segments[-1].append((span.start, span.stop, len(words), False, inner))
            untaken.pop(span, None)
    segments[-1] += [(span.start, span.stop, 0, False, []) for span in untaken]
    return segments
