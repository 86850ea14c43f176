"""A language's word classes, with the counts behind their membership probabilities, and their files."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy import ndarray

from smtkit.core._errors import StrPath
from smtkit.core._store import Store, StoreWriter, write_store
from smtkit.text._corpus import Corpus, map_ids
from smtkit.text._vocabulary import Vocabulary

SIDE_PREFIXES = ("source.", "target.")  # in a file that holds both languages' classes
_KIND, _VERSION = "word classes", 1


@dataclass(frozen=True)
class WordClasses:
    """Any other word has the class `n_classes`, with membership 1."""

    words: Vocabulary
    classes: ndarray  # uint32
    counts: ndarray  # int64, in the text that was clustered

    @staticmethod
    def of(text: Corpus, classes: ndarray) -> "WordClasses":
        """From a class for each word of the text's vocabulary."""
        return WordClasses(text.vocabulary, classes.astype(np.uint32), text.counts())

    @cached_property
    def n_classes(self) -> int:
        return int(self.classes.max()) + 1

    @cached_property
    def membership(self) -> ndarray:
        """ln p(word | its class), and 0 after the last word."""
        counts = np.maximum(self.counts, 1)
        totals = np.bincount(self.classes, counts)
        return np.append(np.log(counts / totals[self.classes]), 0).astype(np.float32)

    @cached_property
    def names(self) -> Vocabulary:
        """The classes as words."""
        return Vocabulary(map(str, range(self.n_classes + 1)))

    def ids_of(self, words: Vocabulary) -> ndarray:
        return np.minimum(self.words.ids_of(words), np.uint32(len(self.words)))

    def classes_of(self, words: Vocabulary) -> ndarray:
        return np.append(self.classes, np.uint32(self.n_classes))[self.ids_of(words)]

    def apply(self, text: Corpus) -> Corpus:
        return Corpus(self.names, map_ids(self.classes_of(text.vocabulary), text.tokens), text.offsets)

    def write(self, store: StoreWriter, prefix: str) -> None:
        store.add(self.words.to_arrays(), f"{prefix}words.")
        store.add({"classes": self.classes, "counts": self.counts}, prefix)

    @staticmethod
    def read(store: Store, prefix: str) -> "WordClasses":
        words = Vocabulary.from_arrays(store.arrays(f"{prefix}words."))
        return WordClasses(words, store.array(f"{prefix}classes"), store.array(f"{prefix}counts"))

    def save(self, path: StrPath) -> None:
        with write_store(path, _KIND, _VERSION) as store:
            self.write(store, "")

    @staticmethod
    def load(path: StrPath) -> "WordClasses":
        return WordClasses.read(Store(path, _KIND, _VERSION), "")
