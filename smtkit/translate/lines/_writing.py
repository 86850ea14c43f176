"""From the translations of a line's sentences to its text."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import groupby

from smtkit.decoder._engine import Engine
from smtkit.decoder.output._translation import Translation
from smtkit.learn._habits import Habits
from smtkit.model._transliterator import Transliterator
from smtkit.text.messages._blocks import margins_of
from smtkit.text.prepare._preparation import Preparation
from smtkit.text.prepare._punctuation import Punctuation
from smtkit.text.prepare._spacing import Spacing
from smtkit.text.prepare._tokens import Draft, Kind, Source, Style, Token, Unit
from smtkit.text.prepare._truecase import LINE_START, Truecaser
from smtkit.translate.lines._mending import Mender
from smtkit.translate.lines._pieces import Job, Piece
from smtkit.translate.lines._tags import Projection, Tag, around_gap, spaced

_ENOUGH_HEADINGS = 20
_Spans = tuple[range, range]  # in the source and in the target


def _recased(source: Source) -> Iterator[tuple[str, str]]:
    """The words whose first letter was typed in the other case, each with that letter.

    The capital that opens the sentence is owed to its place, and does not count.
    """
    for k, token in enumerate(source.tokens):
        letter = source.line[token.start]
        is_recased = letter != token.word[0] and letter == token.word[0].swapcase()
        if is_recased and token.kind == Kind.WORD and (k or source.typed(token).islower()):
            yield token.word, letter


class LineWriter:
    def __init__(
        self,
        source: Preparation,
        target: Preparation,
        engine: Engine,
        mender: Mender | None,
        names: Transliterator | None,
    ) -> None:
        self._engine, self._names = engine, names
        self._source, self._target, self._mender = source, target, mender
        cases, spacings = ([each.stage(kind) for each in (source, target)] for kind in (Truecaser, Spacing))
        n_headings = [getattr(case, "n_headings", 0) for case in cases]
        # Unless the pairs show that the target language writes its headings like sentences.
        self._keeps_titles = n_headings[0] < _ENOUGH_HEADINGS or 3 * n_headings[1] > n_headings[0]
        self._spaces_words = [getattr(spacing, "spaces_words", True) for spacing in spacings]
        self._case = target.stage(Truecaser)
        self._follows_first_letter = all(
            isinstance(case, Truecaser) and case.opens_either_way() for case in cases
        )

    def around(self, engine: Engine, habits: Habits) -> "LineWriter":
        other = copy(self)
        other._engine = engine
        other._follows_first_letter |= habits.keeps_small_starts
        other._keeps_titles &= not habits.drops_titles
        if habits.quotes and (marks := self._target.stage(Punctuation)) and habits.quotes != marks.quotes:
            other._target = self._target.replacing(
                marks, replace(marks, quotes=habits.quotes, nested_quotes="")
            )
        return other

    def _units(self, piece: Piece, translation: Translation) -> list[Unit]:
        """One for each target word. The words of a forced span are all the same unit."""
        units = self._target.units(translation.text)
        for at, (forced, n_words, text) in piece.locate(translation):
            if forced.kind == "mark":
                unit = Unit(text, text, origin=forced.token)
            elif forced.kind == "term":
                unit = Unit("x", text, origin=forced.token, is_fixed=True)
            else:  # spaced as a number, a word or a sign would be
                word = "0" if forced.kind == "number" else text if len(text) == 1 or text == "--" else "x"
                unit = Unit(word, text, origin=forced.token, is_fixed=True)
            units[at : at + n_words] = [unit] * n_words
        tokens = dict(zip(piece.positions, piece.source.tokens, strict=False))
        for i, j in translation.links:
            if (token := tokens.get(i)) and token.kind == Kind.SHOUTED and units[j].origin is None:
                units[j].origin = token
        return units

    @staticmethod
    def _find_copies(units: list[Unit], source: Source) -> None:
        waiting: dict[str, list[Token]] = {}
        for token in reversed(source.tokens):
            if token.kind == Kind.WORD:
                waiting.setdefault(token.word, []).append(token)
        for unit in units:
            if unit.origin is None and waiting.get(unit.word):
                unit.origin = waiting[unit.word].pop()

    def _is_unknown(self, unit: Unit) -> bool:
        """A word that the model has learnt to copy is not."""
        if unit.is_fixed:  # for its hyphen alone, as Baden-Baden is
            is_word = unit.origin is not None and unit.origin.kind == Kind.WORD
            return is_word and "-" in unit.text and unit.text.istitle()
        return self._engine.count_unknown([self._source.cutter.escape(unit.word)]) > 0

    def _keep_typed_case(self, units: list[Unit], source: Source) -> None:
        """Truecasing knows words that the table lacks. Their copies get back the case that was meant."""
        if not self._mender or source.style != Style.PLAIN:
            return
        for word, letter in _recased(source):
            for unit in units:
                if unit.word == unit.text == word and not unit.is_fixed and self._is_unknown(unit):
                    unit.text = letter + word[1:]
                    break

    def _transliterate(self, units: list[Unit], source: Source) -> bool:
        """Whether any word changed."""
        if self._names is None:
            return False
        typed, has_changed = {token.word for token in source.tokens}, False
        for unit in units:
            if unit.is_fixed or unit.word in typed:
                spelt = self._names.spell(unit.text)
                if spelt != unit.text and self._is_unknown(unit):
                    unit.text, has_changed = spelt, True
                    unit.word = unit.word if unit.is_fixed else spelt
        return has_changed

    def _draft(self, source: Source, units: list[Unit]) -> Draft:
        draft = Draft(units, source)
        if not self._mender:
            return self._target.finish(draft)
        if not source.is_plain:
            self._find_copies(units, source)
        self._mender.mend(draft, source)
        first = source.tokens[0]
        if draft.units and draft.units[0].word == first.word and source.line[first.start].islower():
            draft.capitals[-1] = False  # a name that is written so
        elif self._follows_first_letter and first.word[0].islower():
            draft.capitals[-1] = source.line[first.start].isupper()
        if source.style in (Style.TITLE, Style.HEADLINE) and not self._keeps_titles:
            draft.source = Source(source.line, source.tokens, source.is_plain)
        self._target.finish(draft)
        if draft.units:
            self._capitalize_term(draft.units[0], source)
        return draft

    def _capitalize_term(self, first: Unit, source: Source) -> None:
        """A glossary's translation comes out as written, unless it is small and opens a sentence."""
        is_term = first.origin and first.origin.kind == Kind.HELD and first.text != source.typed(first.origin)
        if is_term and self._case and LINE_START in self._case.capital_after:
            word, space, rest = first.text.partition(" ")
            first.text = self._case.alphabet.capitalized(word) + space + rest

    def _is_copy(self, piece: Piece, words: str) -> bool:
        """Whether the sentence comes back as it went in, and both languages would write it alike."""
        if words != (" ".join(piece.sentence.words) if piece.sentence else piece.words) or not self._mender:
            return False
        if any(forced.kind == "term" for forced in piece.forced):
            return False
        if piece.words.isascii() and piece.source.is_plain and piece.words.replace(" ", "").isalnum():
            return True
        return self._source.restore(words).lower() == self._target.restore(words).lower()

    def _gap(self, piece: Piece, previous: str) -> str:
        """Between two sentences, of which only one language parts them with a space."""
        if self._spaces_words[0] != self._spaces_words[1] and piece.before in ("", " ") and previous:
            return "" if previous[-1] in "。！？」』）" else " "
        return piece.before

    def write(self, job: Job, outputs: list[str | Translation]) -> str:
        """An output is a `Translation` for a piece with a sentence."""
        texts, units, drafts, n_copies = list[str](), list[list[Unit]](), list[Draft](), 0
        for piece, output in zip(job.pieces, outputs, strict=True):
            if piece.known is not None:
                gap = self._gap(piece, texts[-1]) if texts else piece.before
                units.append([Unit("x", piece.known, gap, is_fixed=True)])
                drafts.append(Draft(units[-1]))
                texts.append(gap + piece.known)
                continue
            words = output if isinstance(output, str) else output.text
            own = self._target.units(words) if isinstance(output, str) else self._units(piece, output)
            units.append(own)
            distinct = (
                own[:]
                if not piece.forced
                else [unit for k, unit in enumerate(own) if not k or unit is not own[k - 1]]
            )
            self._keep_typed_case(distinct, piece.source)
            is_respelt = self._transliterate(distinct, piece.source)
            drafts.append(draft := self._draft(piece.source, distinct))
            gap = self._gap(piece, texts[-1]) if texts else piece.before
            if draft.units:
                draft.units[0].gap = gap
            if is_copy := not is_respelt and self._is_copy(piece, words):
                texts.append(gap + piece.source.line[slice(*piece.source.span)])
            else:
                texts.append(draft.text() if draft.units else gap)
            n_copies += is_copy
        if not job.tags:
            return "".join(texts) + job.after
        if self._mender and n_copies == len(drafts):
            return job.line
        written = [unit for draft in drafts for unit in draft.units]
        translations = [each for each in outputs if not isinstance(each, str)]
        return self._with_tags(job, written, self._place_tags(job, translations, units, drafts, written))

    def _place_tags(
        self,
        job: Job,
        translations: list[Translation],
        units: list[list[Unit]],
        drafts: list[Draft],
        written: list[Unit],
    ) -> Iterator[tuple[int, Tag]]:
        """Each with the written unit before which it goes."""
        place = {id(unit): at for at, unit in enumerate(written)}
        links, phrases, sentences = list[tuple[int, int]](), list[_Spans](), list[_Spans]()
        first = start = 0
        for piece, translation, own, draft in zip(job.pieces, translations, units, drafts, strict=True):
            links += [(first + i, j) for i, j in _links(piece, translation, own, draft, place)]
            for segment in translation.segments:
                found = [place[id(own[j])] for j in segment.target if id(own[j]) in place]
                target = range(min(found), max(found) + 1) if found else range(0)
                phrases.append((range(first + segment.source.start, first + segment.source.stop), target))
            n_words = len(translation.source_words)
            if self._mender:
                sentences.append((range(first, first + n_words), range(start, start + len(draft.units))))
            first, start = first + n_words, start + len(draft.units)
        projection = Projection(first, phrases, sorted(links), sentences, written)
        return projection.place(job.tags, (0, first), (0, len(written)))

    def _with_tags(self, job: Job, written: list[Unit], placed: Iterator[tuple[int, Tag]]) -> str:
        gaps, around = [*(unit.gap for unit in written), ""], ["", *(unit.text for unit in written), ""]
        lead, trail = margins_of(job.line) if self._mender else ("", "")
        marker = gaps[0].lstrip()
        gaps[0] = ""
        for at, group in groupby(placed, key=lambda entry: entry[0]):
            tags = [tag for _, tag in group]
            if gaps[at] not in ("", " "):  # a tab, or a sentence's own spacing
                gaps[at] = around_gap(tags, gaps[at])
            else:
                gaps[at] = spaced(tags, around[at], gaps[at], around[at + 1])
        if marker:
            gaps[0] = marker + gaps[0] if job.line.lstrip().startswith(marker) else gaps[0] + marker
        return lead + "".join(gap + text for gap, text in zip(gaps, around[1:], strict=True)) + trail


def _links(
    piece: Piece, translation: Translation, own: list[Unit], draft: Draft, place: dict[int, int]
) -> set[tuple[int, int]]:
    """From the piece's words to the written units. `own` has a unit for each word of the translation."""
    positions = {id(token): range(*piece.positions[k : k + 2]) for k, token in enumerate(piece.source.tokens)}
    # What is forced, or was put in afterwards, is linked to its origin alone.
    fixed = {
        (i, place[id(unit)])
        for unit in draft.units
        if unit.origin and (unit.is_fixed or not unit.word[:1].isalnum())
        for i in positions.get(id(unit.origin), ())
    }
    settled = {i for i, _ in fixed}
    free = {(i, place[id(own[j])]) for i, j in translation.links if i not in settled and id(own[j]) in place}
    return fixed | free
