from smtkit.classes._swaps import SwapWeights
from smtkit.classes._word_classes import WordClasses
from smtkit.decoder.features._base import Feature

class SwapModel(Feature):
    def __init__(self, swaps: SwapWeights, classes: WordClasses) -> None: ...
