"""The settings of back-translation."""

from dataclasses import dataclass

from smtkit.core._settings import Settings, number


@dataclass(frozen=True)
class BackTranslationSettings(Settings):
    refine_words: int = number(
        None, 1, 10**10, "words in each sample that is back-translated; four times so in the last"
    )
    refine_pop_limit: int = number(None, 1, 10**6, "the effort of the phrase-based systems' search")

    @property
    def finished_pop_limit(self) -> int:
        """Before `filled`. The finished model has a larger table and more features, which need more pops."""
        return self.refine_pop_limit or 60

    def filled(self) -> "BackTranslationSettings":
        return self.with_defaults(refine_words=500_000, refine_pop_limit=20)
