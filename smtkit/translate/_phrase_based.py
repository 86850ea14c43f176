"""Translating with the decoder: by phrases of words, or of characters."""

import re
from collections.abc import Iterable
from copy import copy
from dataclasses import replace

from smtkit.core._errors import InputError
from smtkit.decoder._engine import Engine
from smtkit.decoder.output._translation import PhraseOption, Translation, best_choices, joined
from smtkit.learn._habits import Habits
from smtkit.model._transliterator import Transliterator
from smtkit.text._escape import escape, unescape
from smtkit.text._vocabulary import Vocabulary
from smtkit.text.prepare._compounds import CompoundSplitter, GrowingSplitter
from smtkit.text.prepare._cutters import CharacterCutter, Cutter
from smtkit.text.prepare._preparation import Preparation
from smtkit.text.prepare._punctuation import Punctuation
from smtkit.translate._backend import Backend, Batch
from smtkit.translate._exact_matches import ExactMatches, stand_in
from smtkit.translate._input_watch import watched
from smtkit.translate._messages import keeps_arguments_in_order, with_arguments_in_order
from smtkit.translate._reading import LineReader
from smtkit.translate.lines._fates import Fates
from smtkit.translate.lines._mending import Mender
from smtkit.translate.lines._pieces import Job, Piece
from smtkit.translate.lines._protection import Protector
from smtkit.translate.lines._spelling import Speller
from smtkit.translate.lines._structure import Structure, strands_a_clitic
from smtkit.translate.lines._writing import LineWriter

_SECOND_CHOICES = 30
_WORD = re.compile(r"\S+")


def _puts_commas_inside(engine: Engine, closing_quote: str) -> bool:
    options = engine.options(escape(f"{closing_quote} ,")) or engine.options(escape(f", {closing_quote}"))
    return bool(options) and options[0].text.startswith(",")


class PhraseBased(Backend):
    def __init__(
        self,
        source: Preparation,
        target: Preparation,
        engine: Engine,
        protector: Protector | None = None,
        split: bool = True,
        matches: ExactMatches | None = None,
        names: Transliterator | None = None,
    ) -> None:
        self.source, self.target, self.engine, self.ini = source, target, engine, engine.ini
        if engine.assets.factors or engine.input.lattices:
            self.kind = "a factored model" if engine.assets.factors else "a model for lattices"
        else:
            self.completes = not isinstance(source.cutter, CharacterCutter)
        structure = mender = None
        if (own := source.stage(Punctuation)) and (other := target.stage(Punctuation)):
            if other.quote_words != Punctuation.quote_words:  # an earlier version has not counted its commas
                other.commas_inside = _puts_commas_inside(engine, own.quote_words[1])
            fates = Fates(engine)
            structure, mender = Structure(fates, other.quote_words), Mender(fates, own, other)
        self.reader, self.writer = (
            LineReader(source, protector, structure, split, matches),
            LineWriter(source, target, engine, mender, names),
        )
        self.begun: dict[str, tuple[object, tuple[str, str, Job]]] = {}  # segments that are being completed
        self.spellers = self._speller(source), self._speller(target)

    def decoder(self) -> "PhraseBased":
        return self if self.completes else super().decoder()

    def around(self, engine: Engine, matches: ExactMatches | None, habits: Habits) -> "PhraseBased":
        """The same with an engine that knows more. The fates of punctuation marks stay as they are."""
        other, source, protector = copy(self), self.source, self.reader.protector
        other.engine, other.writer, other.begun = engine, self.writer.around(engine, habits), {}
        if splitter := source.stage(CompoundSplitter):
            source = source.replacing(splitter, GrowingSplitter(splitter, engine.knows))
        other.reader = replace(
            self.reader, source=source, protector=protector and protector.around(engine), matches=matches
        )
        return other

    def _speller(self, side: Preparation) -> Speller:
        """What is learnt must not depend on the glossary, or on any other wish."""
        protector = Protector(side, side, self.engine, None, protect=True) if side.is_raw else None
        return Speller(side, protector, is_target=side is self.target)

    def translate(self, lines: list[str], first: int = 1) -> list[str]:
        jobs: list[tuple[Job, list[Translation | None]]] = []
        plain: list[str] = []  # these go to the kernel together
        for number, line in enumerate(lines, first):
            try:
                job, found = self.reader.read(line), list[Translation | None]()
                jobs.append((job, found))
                for piece in job.pieces:
                    if piece.known is not None:
                        found.append(stand_in(piece))
                    elif piece.sentence is None and self.engine.is_plain(piece.words):
                        plain.append(piece.words)
                        found.append(None)
                    else:
                        found.append(self._best(piece))
            except InputError as error:
                raise error if error.path else InputError(error.cause, error.remedy, None, number) from None
        texts = iter(self.engine.texts(plain))
        return [self.writer.write(job, [each or next(texts) for each in found]) for job, found in jobs]

    def _best(self, piece: Piece) -> Translation:
        best = self.engine.decode(piece.sentence or piece.words).chosen
        if piece.sentence and self.source.is_raw and strands_a_clitic(piece, best):
            others = self.engine.ranked(piece.sentence, _SECOND_CHOICES, distinct=True)
            best = next((each for each in others if not strands_a_clitic(piece, each)), best)
        return with_arguments_in_order(piece, best, self.engine) if len(piece.forced) > 1 else best

    def alternatives(self, line: str, n_best: int, distinct: bool) -> list[Translation]:
        job = self.reader.read(line)
        lists = [self.engine.ranked(piece.sentence or piece.words, n_best, distinct) for piece in job.pieces]
        for piece, own in zip(job.pieces, lists, strict=True):
            piece.known = None  # these are the decoder's
            own[:] = [each for each in own if keeps_arguments_in_order(piece, each)] or [self._best(piece)]
            if self.source.is_raw and strands_a_clitic(piece, own[0]):
                own[:] = [self._best(piece), *(each for each in own if not strands_a_clitic(piece, each))][
                    :n_best
                ]
        if len(lists) > 1:
            choices = best_choices(lists, n_best)
        else:
            choices = [[each] for each in (lists[0] if lists else self.engine.ranked("", n_best, distinct))]
        results: dict[object, Translation] = {}
        for rank, parts in enumerate(choices):
            whole, text = joined(parts), self.writer.write(job, [*parts] if lists else [])
            source_words, target_words = (
                list(map(self._shown, words)) for words in (whole.source_words, whole.target_words)
            )
            results.setdefault(
                text if distinct and self.source.is_raw else rank,
                replace(whole, text=text, source_words=source_words, target_words=target_words),
            )
        return list(results.values())

    def look_up(self, phrase: str) -> list[PhraseOption]:
        options = self.engine.options(self.source.prepare(phrase))
        return [replace(option, text=self._shown(option.text)) for option in options]

    def vocabularies(self) -> tuple[Vocabulary, Vocabulary]:
        return self.engine.tables[0].source_words, self.engine.tables[0].target_words

    def _shown(self, words: str) -> str:
        return words if type(self.source.cutter) is Cutter or "&" not in words else unescape(words)

    def watched(self, batches: Iterable[Batch]) -> Iterable[Batch]:
        return watched(batches, self.source, self.engine)


class CharacterBased(PhraseBased):
    kind = "a model of characters"

    def translate(self, lines: list[str], first: int = 1) -> list[str]:
        if not (isinstance(self.source.cutter, CharacterCutter) and self.source.cutter.single_words):
            return super().translate(lines, first)
        words = list(dict.fromkeys(word for line in lines for word in _WORD.findall(line)))
        found = dict(zip(words, super().translate(words, first), strict=True))
        return [_WORD.sub(lambda word: found[word[0]], line) for line in lines]

    def watched(self, batches: Iterable[Batch]) -> Iterable[Batch]:
        return batches
