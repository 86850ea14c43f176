from numpy import ndarray

from smtkit.align._alignment import Alignment
from smtkit.text._corpus import Corpus
from smtkit.text._vocabulary import Vocabulary

def word_codes(words: Vocabulary) -> ndarray: ...
def spell_corpus(
    source: Corpus,
    target: Corpus,
    source_codes: ndarray,
    target_codes: ndarray,
    alignment: Alignment,
    start: int,
    end: int,
) -> bytes: ...
