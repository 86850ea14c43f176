"""The options of `smtkit decipher`, sorted by the stage that reads them and checked against each other."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from smtkit.core._settings import (
    Settings,
    choice,
    flag_of,
    number,
    refuse_conflicts,
    switch,
)
from smtkit.decipher.em._settings import EmSettings
from smtkit.decipher.lexicon._context_matching import USUAL_WORDS, ContextSettings
from smtkit.decipher.sampling._settings import SamplingSettings
from smtkit.pipeline.refinement._settings import BackTranslationSettings

_EDIT_RATE = 0.1  # for the methods that take real sentences
_EM_VISITS = 2_500_000  # of tokens, in the iterations that only start a sampler


@dataclass(frozen=True)
class MethodSettings(Settings):
    method: str = choice(
        "em", ("em", "hash", "gibbs", "identity"), "EM, hash sampling, or one of two baselines"
    )
    blind: bool = switch("use no likeness or identity of spelling")
    characters: bool = switch("the input is a cipher of letters")
    refine: int = number(0, 0, 1000, "rounds of back-translation, which make a phrase-based model")


@dataclass(frozen=True)
class DeciphermentSettings:
    method: str
    blind: bool
    characters: bool
    refine: int
    em: EmSettings
    sampling: SamplingSettings
    contexts: ContextSettings
    back_translation: BackTranslationSettings

    @property
    def samples(self) -> bool:
        return self.method in ("hash", "gibbs")

    @property
    def word_for_word(self) -> bool:
        return self.method == "em" and not self.em.edit_rate and not self.refine

    @staticmethod
    def of(given: Mapping[str, Any]) -> "DeciphermentSettings":
        main = MethodSettings.of(given)
        method, blind, characters, refine = main.method, main.blind, main.characters, main.refine
        em, sampling, contexts, back_translation = (
            group.given_in(given)
            for group in (EmSettings, SamplingSettings, ContextSettings, BackTranslationSettings)
        )
        samples = method in ("hash", "gibbs")
        refuse_conflicts(
            {
                "--characters needs --method em, without --refine": characters and (method != "em" or refine),
                **{
                    f"{flag_of(name)} is for words, not --characters": characters and given.get(name)
                    for name in ("tokenized", "source_lang", "target_lang")
                },
                "--method identity is not --blind": method == "identity" and blind,
                "--method identity copies, without an --edit-rate": method == "identity"
                and em.get("edit_rate"),
                "--context-words needs words, and a lexicon to improve": contexts.get("context_words")
                and (characters or method == "identity"),
                "--context-words needs --output decoded": contexts.get("context_words")
                and sampling.get("output") == "sample"
                and not refine,
                "--spelling-weight is not --blind": blind and sampling.get("spelling_weight"),
                **{f"{flag_of(name)} needs --method hash or gibbs": not samples for name in sampling},
                **{f"{flag_of(name)} needs --refine": not refine for name in back_translation},
            }
        )
        if method == "identity":
            em = {"lm_order": 1, "search": "preselection"} | em
        elif samples or refine:
            em = {"edit_rate": _EDIT_RATE} | em
        settings = (
            EmSettings.parse(em, characters),
            SamplingSettings(**sampling),
            ContextSettings(**contexts).with_defaults(
                context_words=USUAL_WORDS if refine and method != "identity" else 0
            ),
            BackTranslationSettings(**back_translation),
        )
        return DeciphermentSettings(method, blind, characters, refine, *settings)

    def filled(self, n_tokens: int) -> "DeciphermentSettings":
        """All but EM's own defaults."""
        em = self.em
        if self.samples:
            iterations = min(max(_EM_VISITS // n_tokens, em.start == "classes"), 5)
            em = em.with_defaults(lm_order=3, iterations=int(iterations))
        sampling, back_translation = (
            self.sampling.filled(n_tokens, self.blind),
            self.back_translation.filled(),
        )
        return replace(self, em=em, sampling=sampling, back_translation=back_translation)

    def record(self) -> dict[str, Any]:
        """The settings of the stages that run."""
        stages: list[Settings] = [self.em, self.contexts]
        if self.samples:
            stages.append(self.sampling)
        if self.refine:
            stages.append(self.back_translation)
        return {name: value for stage in stages for name, value in asdict(stage).items()}
