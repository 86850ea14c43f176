from numpy import ndarray

from smtkit.mdl._model import Model

def segment(model: Model, sentences: ndarray, start: int, end: int) -> tuple[ndarray, ndarray]: ...
