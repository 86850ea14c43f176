"""Translating a stream of lines into the outputs that Moses prints."""

from contextlib import ExitStack

from smtkit.core._files import atomic_file
from smtkit.core._resources import Resources
from smtkit.decoder._decoder import MAX_N_BEST, Engine, Translation
from smtkit.decoder._ini import Ini, as_integer
from smtkit.decoder._registry import checked_features, tuneable
from smtkit.text._reader import check_readable, read_batches

BATCH_SIZE = 8  # lines: enough to make handing them to a thread cheap


def weights_report(ini: Ini) -> str:
    report = ""
    for line in checked_features(ini):
        flags = tuneable(line)
        weights = [
            f"{w:.6f}" if on else "UNTUNEABLECOMPONENT" for w, on in zip(line.weights, flags, strict=True)
        ]
        report += f"{line.name}= {' '.join(weights)}\n" if any(flags) else f"{line.name} UNTUNEABLE\n"
    return report


def _span(span: range) -> str:
    return str(span.start) if len(span) == 1 else f"{span.start}-{span.stop - 1}"


def _links(translation: Translation) -> str:
    return "".join(f"{i}-{j} " for i, j in translation.links)


class _Format:
    def __init__(self, ini: Ini) -> None:
        self.first_id = ini.integer("start-translation-id", 0)
        self._shown = [line.name for line in checked_features(ini) if any(tuneable(line))]
        self._labels = ini.switch("labeled-n-best-list", True)
        self._n_best_spans = ini.switch("include-segmentation-in-n-best")
        self._n_best_links = ini.switch("print-alignment-info-in-n-best")
        self._spans, self._links = ini.switch("report-segmentation"), ini.switch("print-alignment-info")
        self._id, self._score = ini.switch("print-id"), ini.switch("output-hypo-score")
        self._mark = ini.switch("mark-unknown")
        self._marks = ini.value("unknown-word-prefix", "UNK").text, ini.value("unknown-word-suffix", "").text
        self.is_plain = not (self._spans or self._links or self._id or self._score or self._mark)

    def _text(self, translation: Translation) -> str:
        words, pieces = translation.text.split(" "), []
        for segment in translation.segments:
            own = words[segment.target.start : segment.target.stop]
            pieces += [word.join(self._marks) for word in own] if self._mark and segment.unknown else own
            if self._spans and own:
                pieces.append(f"|{segment.source.start}-{segment.source.stop - 1}|")
        return "".join(piece + " " for piece in pieces)

    def best(self, number: int, translation: Translation) -> str:
        head = f"{number} " * self._id + f"{translation.score:g} " * self._score
        return head + self._text(translation) + (f"||| {_links(translation)}" if self._links else "") + "\n"

    def n_best(self, number: int, translation: Translation) -> str:
        values = (
            f"{name}= " * self._labels + " ".join(f"{value + 0:g}" for value in translation.features[name])
            for name in self._shown
        )
        fields = [str(number), self._text(translation), " ".join(values), f"{translation.score:g}"]
        line = " ||| ".join(fields)
        if self._n_best_spans:
            line += " |||" + "".join(f" {_span(s.source)}={_span(s.target)}" for s in translation.segments)
        return line + (f" ||| {_links(translation)}" if self._n_best_links else "") + "\n"


def _n_best_request(ini: Ini) -> tuple[str | None, int, bool]:
    values = ini.sections.get("n-best-list")
    if values is None:
        return None, 1, False
    if len(values) < 2 or [value.text for value in values[2:]] not in ([], ["distinct"]):
        raise values[0].error("cannot read n-best-list", "Give a file, a size and, if wanted, 'distinct'.")
    size = as_integer(values[1], "the size of the n-best list", 0, MAX_N_BEST)
    return values[0].text if size else None, size or 1, len(values) == 3


def decode_stream(ini: Ini) -> None:
    """Reads the input that the ini names, and answers each line as soon as it can."""
    all_cores = ini.value("threads", "all").text == "all"
    resources = Resources(None if all_cores else ini.integer("threads", 1, 1))
    source, form = ini.value("input-file", "-").text, _Format(ini)
    n_best_path, n_best, distinct = _n_best_request(ini)
    paths = [
        "-" if n_best_path != "-" else None,
        n_best_path,
        ini.value("alignment-output-file", "").text or None,
    ]
    check_readable(source)

    def translate(batch: tuple[int, list[str]]) -> list[str]:
        if form.is_plain and paths == ["-", None, None]:
            return ["".join(text + " \n" if text else "\n" for text in engine.texts(batch[1]))]
        texts = ["", "", ""]
        for number, line in enumerate(batch[1], batch[0] - 1 + form.first_id):
            found = engine.translations(line, n_best, distinct)
            texts[0] += form.best(number, found[0])
            texts[1] += "".join(form.n_best(number, each) for each in found) if n_best_path else ""
            texts[2] += _links(found[0]) + "\n"
        return texts

    with ExitStack() as stack:
        files = [path and stack.enter_context(atomic_file(path)) for path in paths]
        engine = Engine(ini, resources)
        for texts in resources.stream(translate, read_batches(source, BATCH_SIZE)):
            for file, text in zip(files, texts, strict=False):
                if file:
                    file.write(text.encode())
                    file.flush()
