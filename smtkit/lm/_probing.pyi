from numpy import ndarray

from smtkit.core._errors import StrPath
from smtkit.lm._query import LanguageModel
from smtkit.text._vocabulary import Vocabulary

class ProbingModel(LanguageModel):
    def __init__(
        self, vocabulary: Vocabulary, data: ndarray, tables: list[tuple[int, int, int]], path: StrPath
    ) -> None: ...
