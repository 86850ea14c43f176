"""Reading a training text, and learning its preparation from it."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from smtkit.core._errors import StrPath
from smtkit.text._corpus import Corpus
from smtkit.text._escape import escape
from smtkit.text.checks._word_forms import warn_if_unspaced, warn_of_spellings
from smtkit.text.files._reader import read_blocks, read_lines
from smtkit.text.prepare._characters import Jamo
from smtkit.text.prepare._cutters import CharacterCutter, SymbolCutter, WordCutter
from smtkit.text.prepare._preparation import Preparation
from smtkit.text.prepare._raw_text import prepare_raw

_MOST_WITH_SPACES = 0.05  # of the lines, in a list of single words


@dataclass(frozen=True)
class PreparedText:
    preparation: Preparation
    corpus: Corpus  # the files, one after another
    n_lines: list[int]  # of each
    digests: list[str]  # SHA-256 of each as read

    def first_file(self) -> Corpus:
        return self.corpus.part(0, self.n_lines[0])

    def later_files(self) -> Corpus:
        return self.corpus.part(self.n_lines[0], len(self.corpus))

    def shortened(self, length: int) -> "PreparedText":
        """With only so many lines of the first file."""
        if length == self.n_lines[0]:
            return self
        kept = np.ones(len(self.corpus), bool)
        kept[length : self.n_lines[0]] = False
        return replace(self, corpus=self.corpus.select(kept), n_lines=[length, *self.n_lines[1:]])


def _blocks(path: StrPath) -> Iterator[bytes]:
    return (block for _, block in read_blocks(path))


def prepare_text(
    path: StrPath,
    language: str,
    tokenized: bool,
    more: StrPath | None = None,
    letters: str = "",
    text: Iterable[bytes] | None = None,
) -> PreparedText:
    """Reads a training text and any more of its language, learns their preparation and applies it.

    `text` is the blocks of `path`, if they have been read already.
    """
    n_lines: list[int] = []
    digests: list[str] = []

    def blocks() -> Iterator[bytes]:
        for each in [text or _blocks(path), *([] if more is None else [_blocks(more)])]:
            digest, count = hashlib.sha256(), 0
            for block in each:
                digest.update(block)
                count += block.count(b"\n")
                yield block
            n_lines.append(count)
            digests.append(digest.hexdigest())

    if tokenized:
        corpus = Corpus.from_blocks(blocks())
        warn_of_spellings(corpus.vocabulary, path)
        warn_if_unspaced(corpus.vocabulary, path)
        return PreparedText(
            Preparation(WordCutter(corpus.vocabulary)), corpus.respell(escape), n_lines, digests
        )
    preparation, corpus = prepare_raw(blocks(), language, letters)
    return PreparedText(preparation, corpus.respell(escape), n_lines, digests)


def prepare_characters(sides: list[tuple[list[str], StrPath | None]]) -> list[PreparedText]:
    """Each side is the lines of a training text, and a file with any more of its language."""
    texts = [[lines] if more is None else [lines, read_lines(more)] for lines, more in sides]
    with_spaces = sum(len(line.split()) > 1 for line in texts[0][0])
    single_words, prepared = with_spaces <= _MOST_WITH_SPACES * len(texts[0][0]), []
    for files in texts:
        contents = ["".join(line + "\n" for line in lines) for lines in files]
        if SymbolCutter.suits(files[0]):
            preparation = Preparation(SymbolCutter(single_words))
        else:
            stages = [Jamo()] if any(map(Jamo.is_needed, contents)) else []
            preparation = Preparation(CharacterCutter(single_words), stages)
        corpus = Corpus.from_lines(preparation.prepare(line) for lines in files for line in lines)
        digests = [hashlib.sha256(text.encode()).hexdigest() for text in contents]
        prepared.append(PreparedText(preparation, corpus, list(map(len, files)), digests))
    return prepared
