"""Two models that answer together, by minimum Bayes risk over their pooled lists."""

from dataclasses import replace

import numpy as np

from smtkit.core._errors import InputError
from smtkit.core._resources import Resources
from smtkit.decoder._engine import Decoded, Engine
from smtkit.decoder.config._ini import Ini
from smtkit.decoder.features._rescorers import Rescorer
from smtkit.decoder.input._sentence import Sentence
from smtkit.decoder.output._mbr import likeliest_by_bleu, posteriors
from smtkit.decoder.output._translation import Translation, joined

_LIST_SIZE = 30  # of each model
_SHARPNESS = 5  # the factor on scores whose weights add up to 1
_PARTNER = "Partner"  # before the names of its features


class CombinedEngine(Engine):
    """Only the chosen translation may be the partner's. Each has zeros for the other model's features."""

    def __init__(self, ini: Ini, partner: Ini, resources: Resources) -> None:
        super().__init__(ini, resources)
        self._partner = Engine(partner, resources)

    def is_plain(self, line: str) -> bool:
        return False

    def add_rescorer(self, rescorer: Rescorer, weights: list[float]) -> None:
        """The partner's translations could win without being scored."""
        raise InputError("a combination of two models takes no scorer", "Load one model alone.")

    def _with_all_features(self, translation: Translation, prefix: str) -> Translation:
        zeros = {
            start + line.name: [0.0] * len(line.weights)
            for start, engine in (("", self), (_PARTNER, self._partner))
            for line in engine.lines
        }
        own = {prefix + name: values for name, values in translation.features.items()}
        return replace(translation, features=zeros | own)

    def _choose(self, piece: Sentence) -> Translation:
        pooled, shares = list[Translation](), []
        for engine in (self, self._partner):
            found = engine.translations(piece, _LIST_SIZE, True)
            total = sum(
                abs(weight)
                for weight, is_tuned in zip(engine.weights, engine.tuneable, strict=False)
                if is_tuned
            )
            shares.append(posteriors(found, _SHARPNESS / (total or 1)))
            pooled += found
        rank = likeliest_by_bleu(pooled, np.concatenate(shares))
        return self._with_all_features(pooled[rank], "" if rank < len(shares[0]) else _PARTNER)

    def decode(
        self, line: str | Sentence, n_best: int = 1, distinct: bool = False, steps: bool = False
    ) -> Decoded:
        longest = min(self._longest, self._partner._longest)
        chosen = joined([self._choose(piece) for piece in self.input.read(line).pieces(longest)])
        if n_best == 1:
            return Decoded(chosen, [chosen], [])
        others = [self._with_all_features(each, "") for each in self.translations(line, n_best, distinct)]
        return Decoded(chosen, others, [])
