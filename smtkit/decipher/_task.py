"""What a user brings, read and checked: the same for every method."""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy import ndarray

from smtkit.core._errors import InputError, StrPath
from smtkit.core._resources import Resources
from smtkit.decipher._letters import SPACE, Script, guess_spaces, one_line, plain_letters
from smtkit.decipher._likeness import edit_distances
from smtkit.decipher._priors import by_frequency, seed_prior, spelling_prior
from smtkit.decipher._settings import Settings
from smtkit.decipher._table import Table
from smtkit.decipher._text import Pieces, numbered
from smtkit.lm._ngrams import UNKNOWN
from smtkit.text._corpus import Corpus, check_has_words
from smtkit.text._escape import escape
from smtkit.text._reader import check_parallel, check_readable, read_lines
from smtkit.text._vocabulary import Vocabulary


@dataclass(frozen=True)
class Files:
    input: StrPath
    lm_text: StrPath
    reference: StrPath | None = None
    seed_lexicon: StrPath | None = None


@dataclass(frozen=True)
class Task:
    """Both texts are `numbered`."""

    script: Script
    source: Corpus
    target: Corpus
    prior: Table

    @property
    def characters(self) -> bool:
        return self.script.symbols is not None

    @property
    def space(self) -> tuple[int, int] | None:
        """The ids of the space, if the cipher shows it."""
        source, target = (text.vocabulary.find(SPACE) for text in (self.source, self.target))
        return None if source is None or target is None else (source, target)

    def pieces(self) -> Pieces:
        """The lines of a letter cipher run on."""
        return Pieces.cut(one_line(self.source) if self.characters else self.source, not self.characters)

    def output(self, words: ndarray, offsets: ndarray) -> Corpus:
        """The deciphered text, from the words of `pieces`."""
        return Corpus(self.target.vocabulary, words, self.source.offsets if self.characters else offsets)

    def digest(self) -> str:
        digest = hashlib.sha256(repr(self.script).encode())
        for text in (self.source, self.target):
            for array in (*text.vocabulary.to_arrays().values(), text.tokens, text.offsets):
                digest.update(array.data)
        for array in vars(self.prior).values():
            digest.update(array.data)
        return digest.hexdigest()


class Reference:
    """The right output, which only reports use."""

    def __init__(self, path: StrPath, task: Task, input: StrPath, edits: bool) -> None:
        text = Corpus.from_lines(map(task.script.split_reference, read_lines(path)))
        check_parallel(input, len(task.source), path, len(text))
        check_has_words(text, path)
        for line in [] if edits else np.flatnonzero(text.lengths != task.source.lengths).tolist():
            unit, n, m = (
                "symbols" if task.characters else "words",
                text.lengths[line],
                task.source.lengths[line],
            )
            remedy = "Give a reference that matches one for one"
            remedy += "." if task.characters else ", or let the lengths differ with --edit-rate."
            raise InputError(f"it has {n} {unit}, but that line of {input} has {m}", remedy, path, line + 1)
        self._targets, words = task.target.vocabulary, Vocabulary()
        for known in (self._targets, text.vocabulary):
            words.ids_of(known, grow=True)
        self._text, self._script = text.recoded(words), task.script
        self._source, self._edits = task.source.tokens, edits
        self._judged = self._source != task.space[0] if task.space else slice(None)

    def accuracy(self, output: Corpus) -> float:
        """The percentage of tokens that are right; with edits, 100 less the word error rate."""
        if output.vocabulary is not self._targets:
            output = output.recoded(self._text.vocabulary)
        if not self._edits:
            return 100 * float(np.mean((output.tokens == self._text.tokens)[self._judged]))
        ours, theirs = (
            np.column_stack([text.offsets[:-1], text.offsets[1:]]) for text in (output, self._text)
        )
        errors = edit_distances(output.tokens, ours, self._text.tokens, theirs).sum()
        return 100 * float(1 - errors / len(self._text.tokens))

    def lines(self, n_lines: int) -> list[str]:
        """The first ones."""
        return self._script.lines(self._text.part(0, n_lines))

    def bleu(self, lines: list[str]) -> float:
        """Of the translations of the first lines."""
        from smtkit.metrics._scores import corpus_bleu

        return corpus_bleu(lines, [self.lines(len(lines))], tokenized=True)

    def counts(self) -> Table:
        """Of the pairs that it shows, for the supervised bound. Only without edits."""
        return Table.of(
            self._source, np.where(self._text.tokens < len(self._targets), self._text.tokens, UNKNOWN)
        )


def read_task(
    files: Files, settings: Settings, characters: bool, blind: bool, word_for_word: bool, resources: Resources
) -> tuple[Task, Reference | None]:
    check_readable(*(path for path in vars(files).values() if path is not None))
    lines, script = read_lines(files.input), Script()
    if characters:
        symbols = settings.symbols or "characters"
        script = Script(symbols, settings.spaces or guess_spaces(lines, symbols))
    source = numbered(check_has_words(Corpus.from_lines(map(script.split, lines)), files.input))
    target = check_has_words(Corpus.read(files.lm_text, resources), files.lm_text)
    target = target.respell(escape) if script.spaces is None else plain_letters(target, script.spaces)
    if len(target.tokens) == 0:
        raise InputError(
            "the text has no letters", "Give some text in the plain text's language.", files.lm_text
        )
    target, prior = numbered(target), Table.of()
    if files.seed_lexicon is not None:
        prior = seed_prior(files.seed_lexicon, source, target.vocabulary)
    task, reference = Task(script, source, target, prior), None
    if files.reference is not None:
        reference = Reference(files.reference, task, files.input, not word_for_word)
    if not blind and not characters:  # a cipher's letters say nothing of the plain ones
        spelling = spelling_prior(source.vocabulary, target.vocabulary, resources)
        spelling = spelling if word_for_word else by_frequency(spelling, source, target)
        task = Task(script, source, target, prior + spelling)
    return task, reference
