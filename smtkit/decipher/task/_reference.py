"""Judging a decipherment by its right output."""

import numpy as np

from smtkit.core._errors import InputError, StrPath
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.task._task import Task
from smtkit.lm._ngrams import UNKNOWN
from smtkit.metrics._edits import edit_distances
from smtkit.text._corpus import Corpus
from smtkit.text._vocabulary import Vocabulary
from smtkit.text.corpora._tokenized import check_has_words
from smtkit.text.files._parallel import check_parallel


class Reference:
    """The right output, which only reports use."""

    def __init__(
        self, lines: list[str], path: StrPath, task: Task, input: StrPath, edits: bool, is_raw: bool
    ) -> None:
        text = Corpus.from_lines(map(task.script.split_reference, lines))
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
            remedy += " Marks count as words, unless you give --tokenized." * is_raw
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
        errors = edit_distances(output.tokens, output.spans, self._text.tokens, self._text.spans).sum()
        return 100 * float(1 - errors / len(self._text.tokens))

    def lines(self, n_lines: int) -> list[str]:
        """The first ones."""
        return self._script.lines(self._text.part(0, n_lines))

    def bleu(self, lines: list[str]) -> float:
        """Of the translations of the first lines."""
        from smtkit.metrics._scores import corpus_bleu

        return corpus_bleu(lines, [self.lines(len(lines))], tokenized=True)

    def counts(self) -> SparseMatrix:
        """Of the pairs that it shows, for the supervised bound. Only without edits."""
        return SparseMatrix.of(
            self._source, np.where(self._text.tokens < len(self._targets), self._text.tokens, UNKNOWN)
        )
