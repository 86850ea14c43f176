from numpy import ndarray

from smtkit.decoder.options._span_table import SpanTable
from smtkit.text._vocabulary import Vocabulary

LONGEST_SOURCE: int
_Step = tuple[int, int, list[str] | int, list[tuple[int, int]], float]

def words_starting(words: Vocabulary, start: bytes, most: int) -> list[str]: ...

class PrefixSearch:
    estimates: ndarray
    def __init__(self, spans: SpanTable, weights: ndarray, jump_cost: float) -> None: ...
    def best(
        self, typed: list[bytes], is_open: bool, links: ndarray, drops: ndarray, n_best: int, margin: float
    ) -> list[list[_Step]]: ...
