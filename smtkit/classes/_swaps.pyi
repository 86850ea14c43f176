from numpy import ndarray

from smtkit.text._corpus import Corpus

class SwapWeights:
    def __init__(self, weights: ndarray) -> None: ...
    def learn(self, text: Corpus, classes: ndarray, goals: ndarray, order: ndarray) -> None: ...
