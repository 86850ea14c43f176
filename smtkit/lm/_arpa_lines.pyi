from numpy import ndarray

from smtkit.core._errors import StrPath
from smtkit.text._vocabulary import Vocabulary

def parse_entries(
    block: bytes, order: int, vocabulary: Vocabulary, path: StrPath, first_line: int
) -> tuple[ndarray, ndarray, ndarray]: ...
def format_entries(
    vocabulary: Vocabulary, words: ndarray, probability: ndarray, backoff: ndarray
) -> bytes: ...
