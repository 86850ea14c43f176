"""Inline tags: pairing them, and putting them back around the words that theirs became."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from smtkit.core._errors import InputError
from smtkit.decoder.input._markup import MAX_DEPTH, check_tag_count
from smtkit.text.prepare._literals import TAG
from smtkit.text.prepare._marks import is_ender
from smtkit.text.prepare._tokens import Span, Unit

_NAME = re.compile(r"[\w:.-]+")
_BREAKS = frozenset({"br", "hr", "p", "li", "td", "th", "tr", "div", "wbr", "nbsp", "--"})


@dataclass(eq=False)
class Tag:
    line: str
    start: int  # in characters
    end: int
    position: int = 0  # of the source word after it
    closer: "Tag | None" = None
    closes: bool = False
    inner: list["Tag"] = field(default_factory=list)  # without their closers

    @property
    def text(self) -> str:
        return self.line[self.start : self.end]

    @property
    def name(self) -> str:
        return _NAME.findall(self.text)[0].lower()

    @property
    def is_single(self) -> bool:
        return self.closer is None and not self.closes

    @property
    def encloses_words(self) -> bool:
        inside = self.line[self.end : self.closer.start] if self.closer else ""
        return any(map(str.isalnum, re.sub(TAG, "", inside)))

    @property
    def is_word(self) -> bool:
        """Whether it stands alone in the place of a word, as <Enter> or <x id="1"/> may."""
        before, after = self.line[max(self.start - 1, 0) : self.start], self.line[self.end : self.end + 1]
        apart = bool(before and after) and not (
            before.isalnum() or after.isalnum() or before == ">" or after == "<"
        )
        is_element = self.text[0] == "<" and self.text[1] != "/" and self.name not in _BREAKS
        return self.is_single and apart and is_element and not is_ender(before)


def pair_tags(tags: list[Tag]) -> None:
    """Those that do not nest stay single."""
    check_tag_count(len(tags))
    opened: list[Tag] = []
    names: list[str] = []
    for tag in tags:
        if tag.text.startswith("</"):
            if tag.name in names:
                at = len(names) - 1 - names[::-1].index(tag.name)
                opened[at].closer, tag.closes = tag, True
                del opened[at:], names[at:]
        elif tag.text.startswith("<") and not tag.text.endswith(("/>", "-->")):
            opened.append(tag)
            names.append(tag.name)


def nest_tags(tags: list[Tag]) -> list[Tag]:
    """Returns the outermost."""
    levels: list[list[Tag]] = [[]]
    for tag in tags:
        if tag.closes:
            levels.pop()
            continue
        levels[-1].append(tag)
        if tag.closer:
            levels.append(tag.inner)
        if len(levels) > MAX_DEPTH + 1:
            raise InputError(f"tags nest deeper than {MAX_DEPTH}", "Simplify the markup.")
    return levels[0]


class Projection:
    """Where spans of the source lie in the target."""

    def __init__(
        self,
        n_source: int,
        phrases: list[tuple[range, range]],
        links: list[tuple[int, int]],
        sentences: list[tuple[range, range]],
        units: list[Unit],
    ) -> None:
        self._units = units
        self._sentences = [pair for pair in sentences if pair[1]]
        self._sentence_starts = [source.start for source, _ in self._sentences]
        self._linked: list[list[int]] = [[] for _ in range(n_source)]
        self._phrase_ends: list[list[int]] = [[] for _ in range(n_source)]  # by first source word
        self._phrase_start = list(range(n_source + 1))
        for i, j in links:
            self._linked[i].append(j)
        uses = Counter(source for source, _ in phrases)  # a rule may scatter the words for one span
        for source, target in phrases:
            ends = [target[0], target[-1]] if target else []
            self._phrase_ends[source.start] = ends if uses[source] == 1 else []
            unlinked = not any(self._linked[source.start : source.stop])  # a table may have no links
            for i in source:
                self._phrase_start[i] = source.start
                self._linked[i] += ends * unlinked

    def _span(self, start: int, end: int) -> Span | None:
        """A phrase or sentence that lies wholly inside brings all its words; any other, the linked ones."""
        found = [*self._linked[start:end], *self._phrase_ends[start : self._phrase_start[end]]]
        places = [j for own in found for j in own]
        first, last = (bisect_left(self._sentence_starts, at) for at in (start, end))
        for source, target in self._sentences[first:last]:
            places += [target[0], target[-1]] if source.stop <= end else []
        return (min(places), max(places) + 1) if places else None

    def _is_clitic(self, at: int) -> bool:
        """As in don 't."""
        return self._is_word(at) and self._units[at].word[0] == "'" and not self._units[at].gap

    def _follows_elision(self, at: int) -> bool:
        """As in l' eau."""
        return self._is_word(at) and self._units[at - 1].word[-1] == "'" and not self._units[at].gap

    def _is_word(self, at: int) -> bool:
        return 0 <= at < len(self._units) and any(map(str.isalnum, self._units[at].text))

    def _wanted(self, tag: Tag, source: Span, target: Span) -> Span:
        start, end = tag.position, (tag.closer or tag).position
        if start == source[0] and end in source:
            return target if start < end else (target[0], target[0])
        if start < end and (span := self._span(start, end)):
            return span[0] - self._is_clitic(span[0]), span[1]
        at = (self._span(start, min(start + 100, source[1])) or (target[1], 0))[0]
        at += self._is_clitic(at) - self._follows_elision(at)
        return at, at

    def _give_a_word(self, spans: list[Span], k: int, target: Span) -> None:
        """To a pair whose own were dropped, or a link would have no text. Other pairs keep one too."""
        at = spans[k][0]
        after = spans[k + 1] if k + 1 < len(spans) else (target[1], target[1])
        before = spans[k - 1] if k else (target[0], target[0])
        start = at - 1 - self._is_clitic(at - 1)
        end = at + 1 + self._is_clitic(at + 1)
        if self._is_word(at) and end <= after[0]:
            spans[k] = at, end
        elif self._is_word(at - 1) and start >= before[1]:
            spans[k] = start, at
        elif self._is_word(at) and end < after[1]:
            spans[k : k + 2] = (at, end), (end, after[1])
        elif self._is_word(at - 1) and start > before[0]:
            spans[k - 1 : k + 1] = (before[0], start), (start, at)

    def place(self, tags: list[Tag], source: Span, target: Span) -> Iterator[tuple[int, Tag]]:
        """Each tag with the target word before which it goes, in order. Pairs keep their nesting."""
        wanted = sorted(((self._wanted(tag, source, target), tag) for tag in tags), key=lambda x: x[0])
        spans, at = [], target[0]
        for (start, end), _ in wanted:
            start = min(max(start, at), target[1])
            spans.append((start, at := min(max(end, start), target[1])))
        for k, (_, tag) in enumerate(wanted):
            if spans[k][0] == spans[k][1] and tag.encloses_words:
                self._give_a_word(spans, k, target)
        for (start, end), (_, tag) in zip(spans, wanted, strict=True):
            yield start, tag
            if tag.closer:
                yield from self.place(tag.inner, (tag.position, tag.closer.position), (start, end))
                yield end, tag.closer


def around_gap(tags: list[Tag], gap: str) -> str:
    """The closers at the start stay with the word before the gap, and the rest go with the next."""
    n_closers = next((k for k, tag in enumerate(tags) if not tag.closes), len(tags))
    return "".join([*(tag.text for tag in tags[:n_closers]), gap, *(tag.text for tag in tags[n_closers:])])


def spaced(tags: list[Tag], left: str, gap: str, right: str) -> str:
    """What stands between two words. Tags that stood together keep their spaces, where those still fit."""
    line, start, end = tags[0].line, tags[0].start, tags[-1].end
    before, after = line[max(start - 1, 0) : start] or " ", line[end : end + 1] or " "
    together = all(
        a.end <= b.start and not line[a.end : b.start].strip() for a, b in zip(tags, tags[1:], strict=False)
    )
    text = " " * before.isspace() + line[start:end] + " " * after.isspace()
    has_space = text.count(" ") > sum(tag.text.count(" ") for tag in tags)
    in_word = (before + after).isalnum() and (
        (tags[0].closes and not tags[-1].closes)
        or (before + after).lower() == (left[-1:] + right[:1]).lower()
    )
    single = any(tag.is_single for tag in tags)
    if not (together and (has_space == bool(gap) or single or in_word or not (left and right))):
        text = around_gap(tags, gap)
    text = text if left else text.lstrip(" ")
    return text if right and (gap or right[0] not in ",.;") else text.rstrip(" ")
