from numpy import ndarray

from smtkit.mdl._model import Model

class Delta:
    n_symbols: int
    data_bits: float
    def __init__(self, model: Model, model_weight: float) -> None: ...
    def commit(self, splits: ndarray, starts: ndarray, ends: ndarray, bar: float) -> int: ...
    def force(self, splits: ndarray) -> int: ...
