from collections.abc import Sequence

from smtkit.decoder.features._base import Feature
from smtkit.decoder.options._span_table import Provider, SpanTable
from smtkit.learn.overlay._cache_model import CacheModel
from smtkit.learn.overlay._examples import Examples
from smtkit.phrases.table._reordering import ReorderingType

class Adaptation(Provider):
    def __init__(
        self, feature: CacheModel, scores: Feature, reordering: list[Feature], kinds: Sequence[ReorderingType]
    ) -> None: ...

def use_examples(
    spans: SpanTable, examples: Examples, domain: int, whole: bytes, places: Sequence[int]
) -> None: ...
