"""The settings of the samplers, and the defaults that follow from the texts."""

from dataclasses import dataclass, replace

from smtkit.core._errors import InputError
from smtkit.core._settings import Settings, choice, number
from smtkit.decipher.sampling._counts import N_FERTILITIES
from smtkit.decipher.sampling._hashing import BLOCK

_FROZEN_ROUND = 4
_VISITS = 5 * 10**7  # of tokens, in all sweeps together
_FEW_SWEEPS = 100
_SHARDS, _SMALLEST_SHARD = 64, 4096
WARM_UP_TOKENS = 500_000
_WARM_UP_SWEEPS, _SWEEPS_AFTER = 64, 2


@dataclass(frozen=True)
class SamplingSettings(Settings):
    sweeps: int = number(None, 1, 10**7, "passes of the sampler over the text")
    first_sample: str = choice(None, ("em", "identity"), "from EM's lexicon, or identical or random words")
    averaged: int = number(None, 1, 10**7, "the last rounds, over whose samples the lexicon is averaged")
    output: str = choice(None, ("decoded", "sample"), "print the input decoded anew, or the last sample")

    candidates: int = number(None, 1, 10**9, "the commonest target words, which any source word may become")
    phrases: int = number(None, 0, 10**7, "the commonest two-word phrases, likewise")
    silent_words: int = number(None, 0, 10**4, "the commonest target words, which may leave no source word")
    phrase_weight: float = number(None, 1e-6, 1.0, "of a phrase, against a word")
    concentration: float = number(None, 1e-6, 1e9, "of the translation model's prior")
    fertility_concentration: float = number(None, 1e-6, 1e9, "of the fertility model's prior")
    max_fertility: int = number(None, 1, N_FERTILITIES - 1, "source words for one target word")
    fertility_cap: float = number(None, 0.0, 1.0, "the share of a long sentence that one word may explain")
    null_rate: float = number(None, 1e-6, 1.0, "the weight of a source word without a target word")
    swap_rate: float = number(None, 0.0, 0.5, "the chance that two neighbours swap")

    bits: int = number(None, BLOCK, 4096, f"in a signature; a multiple of {BLOCK}")
    sharpness: float = number(None, 0.0, 100.0, "how strongly the proposal prefers near signatures")
    popularity: float = number(None, 0.0, 1.0, "the power of a candidate's frequency in the proposal")
    spelling_weight: float = number(None, 0.0, 100.0, "of letter trigrams in a signature, against contexts")
    copy_share: float = number(None, 0.0, 0.99, "of proposals that copy from another token of the word")
    tries: int = number(None, 1, 16, "proposals for each token in a sweep")
    operator_interval: int = number(None, 1, 10**7, "sweeps between the moves of order and fertility")

    signature_interval: int = number(None, 0, 16, "sweeps between updates of signatures; 0 freezes them")
    check_interval: int = number(None, 1, 10**7, "sweeps between those that may reject a proposal")
    shard_size: int = number(None, 0, 10**10, "tokens in a shard, whose counts merge each sweep; 0 is all")
    annealing: float = number(None, 0.0, 1.0, "the share of the sweeps that lead up to the true model")
    first_lm_weight: float = number(None, 0.1, 1.0, "the language model's weight when annealing starts")
    first_smoothing: float = number(None, 0.0, 100.0, "the priors' weight against the counts, likewise")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bits and self.bits % BLOCK:
            raise InputError(f"--bits is {self.bits}", f"Give a multiple of {BLOCK}.")

    @property
    def round_length(self) -> int:
        """The sweeps whose proposals are drawn together."""
        return self.signature_interval or _FROZEN_ROUND

    @property
    def n_rounds(self) -> int:
        return -(-self.sweeps // self.round_length)

    def schedule(self, sweep: int) -> tuple[float, float]:
        """The smoothing and the language model's weight in a sweep, counted from 1."""
        heat = max(1 - sweep / (self.annealing * self.sweeps), 0) if self.annealing else 0
        return self.first_smoothing * heat, 1 - (1 - self.first_lm_weight) * heat

    def warm_up(self, n_tokens: int, blind: bool) -> "SamplingSettings | None":
        """For sweeps over a part of a long input. A common word needs many, but no more tokens than that."""
        if self.sweeps or n_tokens <= 2 * WARM_UP_TOKENS:
            return None
        return replace(self, sweeps=_WARM_UP_SWEEPS).filled(WARM_UP_TOKENS, blind)

    def after_warm_up(self) -> "SamplingSettings":
        return replace(self, sweeps=_SWEEPS_AFTER, annealing=0.0)

    def filled(self, n_tokens: int, blind: bool) -> "SamplingSettings":
        """The defaults were chosen on halves of Multi30k, and on the dev sets of EuTrans and Europarl."""
        s = self.with_defaults(sweeps=min(max(_VISITS // n_tokens, 8), 1000), first_sample="em")
        s = s.with_defaults(output="decoded", candidates=5000, phrases=1200, silent_words=100)
        s = s.with_defaults(phrase_weight=0.1, concentration=0.01, fertility_concentration=0.01)
        s = s.with_defaults(max_fertility=3, fertility_cap=0.3, null_rate=0.1, swap_rate=0.1)
        # With few sweeps, each must count for more.
        s = s.with_defaults(bits=128, operator_interval=1) if s.sweeps < _FEW_SWEEPS else s
        s = s.with_defaults(bits=64, operator_interval=3)
        s = s.with_defaults(
            sharpness=0.75 * s.bits**0.5, popularity=0.5, spelling_weight=0.0 if blind else 0.5
        )
        s = s.with_defaults(copy_share=0.5, tries=2, signature_interval=4)
        s = s.with_defaults(check_interval=1, shard_size=max(n_tokens // _SHARDS, _SMALLEST_SHARD))
        s = s.with_defaults(annealing=0.9, first_lm_weight=0.6, first_smoothing=0.03)
        return s.with_defaults(averaged=min(max(s.n_rounds // 8, 2), 50))
