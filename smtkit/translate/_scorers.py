"""A user's own scorer in the second pass."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy import ndarray

from smtkit.core._errors import InputError
from smtkit.core._resources import Resources
from smtkit.decoder.features._rescorers import DEFAULT_LIST_SIZE, Rescorer
from smtkit.text.files._parallel import check_parallel
from smtkit.text.prepare._cutters import Cutter
from smtkit.translate._backend import Backend, Wrapper
from smtkit.translate._phrase_based import PhraseBased

Scorer = Callable[[str, list[str]], Iterable[float]]
_FIRST_WEIGHT = 0.1


def _numbers(found: object, count: int) -> ndarray | None:
    try:
        numbers = np.array(list(found), np.float32)  # type: ignore[call-overload]
    except (TypeError, ValueError):
        return None
    return numbers if numbers.shape == (count,) and np.isfinite(numbers).all() else None


class Scorers:
    """Adds scorers to the decoder behind a backend."""

    def __init__(self, backend: Backend, resources: Resources) -> None:
        while isinstance(backend, Wrapper):
            backend = backend.inner
        if not isinstance(backend, PhraseBased):
            raise InputError("this model has no second pass", "Use a model from 'smtkit train'.")
        if resources.is_distributed:
            raise InputError(
                "a scorer cannot travel to Dask's workers", "Load the model without a scheduler."
            )
        self._decoder, self._resources = backend, resources

    def _rescorer(self, scorer: Scorer) -> Rescorer:
        if not callable(scorer):
            raise InputError(
                "the scorer is not a function", "Give one of a source and a list of translations."
            )
        restore_source, restore = self._decoder.source.restore, self._decoder.target.restore

        def score(source: bytes, texts: bytes) -> ndarray:
            candidates = list(map(restore, texts.decode().split("\n")[:-1]))
            numbers = _numbers(scorer(restore_source(source.decode()), candidates), len(candidates))
            if numbers is None:
                cause = f"the scorer did not return {len(candidates)} finite numbers"
                raise InputError(cause, "Return one for each translation.")
            return numbers

        return Rescorer(score, 1, DEFAULT_LIST_SIZE)

    def add(self, scorer: Scorer, weights: Sequence[float]) -> None:
        if isinstance(weights, str) or _numbers(weights, 2) is None:
            remedy = "Give two: for its score, and for the number of words."
            raise InputError(f"a scorer cannot have the weights {weights!r}", remedy)
        self._decoder.engine.add_rescorer(self._rescorer(scorer), list(map(float, weights)))

    def tune(
        self, scorer: Scorer, source: Sequence[str], references: Sequence[str], metric: str
    ) -> tuple[float, float]:
        from smtkit.tune._loop import tune_second_pass  # translating need not wait for these
        from smtkit.tune._objectives import Metric
        from smtkit.tune._settings import TuningSettings

        metric, decoder = TuningSettings(metric=metric).metric, self._decoder
        if isinstance(source, str) or isinstance(references, str) or not len(source):
            raise InputError(
                "tuning needs lines of text", "Give two lists of strings that match line by line."
            )
        check_parallel("the source", len(source), "the references", len(references))
        lines, wanted = (
            list(map(decoder.source.prepare, source)),
            list(map(decoder.target.prepare, references)),
        )
        how = Metric(metric, decoder.target.is_unspaced, escaped=type(decoder.target.cutter) is not Cutter)
        engine = decoder.engine
        self.add(scorer, (_FIRST_WEIGHT, 0))
        own = np.arange(len(engine.weights)) >= len(engine.weights) - 2
        try:
            tune_second_pass(engine, lines, [wanted], how, own, self._resources)
        except BaseException:
            engine.set_weights(np.where(own, 0, engine.weights))
            raise
        return float(engine.weights[-2]), float(engine.weights[-1])
