from collections.abc import Sequence

from numpy import ndarray

from smtkit.mdl._delta import Delta
from smtkit.mdl._model import Model

class Splitter:
    def __init__(
        self, model: Model, repeats: Sequence[ndarray], links: tuple[ndarray, ndarray] | None
    ) -> None: ...
    def shareable(self, start: int, end: int, n_buckets: int) -> tuple[ndarray, ndarray]: ...
    def by_lexicon(self, start: int, end: int, max_length: int, delta: Delta) -> ndarray: ...
