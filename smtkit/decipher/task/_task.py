"""The two texts of a decipherment, and what is known of their words."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np
from numpy import ndarray

from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.task._letters import SPACE, Script, one_line
from smtkit.decipher.task._pieces import Pieces
from smtkit.text._corpus import Corpus


@dataclass(frozen=True)
class Task:
    """Both texts are `numbered`."""

    script: Script
    source: Corpus
    target: Corpus
    prior: SparseMatrix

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

    def thinned(self, n_tokens: int) -> "Task":
        """With pieces from all over the input, of about so many tokens."""
        share = n_tokens / len(self.source.tokens)
        source = Corpus(self.source.vocabulary, self.source.tokens, self.pieces().offsets)
        chosen = np.diff(np.ceil(share * np.arange(len(source) + 1))) > 0
        return replace(self, source=source.select(chosen), prior=self.prior.scaled(share))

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
