"""The settings of a system."""

import math
from dataclasses import dataclass

from smtkit.align._alignment import TABLE_THRESHOLD
from smtkit.align._settings import AlignmentSettings
from smtkit.classes import _settings as names
from smtkit.classes._settings import ClusteringSettings
from smtkit.core._errors import InputError
from smtkit.core._settings import (
    Settings,
    choice,
    choices,
    flag_of,
    names_in,
    number,
    numbers,
    same_as,
    size,
    switch,
)
from smtkit.lm._settings import LmSettings
from smtkit.mdl._settings import DEFAULT_WEIGHTS, MdlSettings
from smtkit.phrases.extract._settings import PhraseSettings
from smtkit.phrases.rules._settings import RuleSettings
from smtkit.tune._settings import TuningSettings

USUAL_DISTORTION = 9  # the limit of the preset `best`, unless words move farther


@dataclass(frozen=True)
class TrainingSettings(Settings):
    """The defaults are Moses' standard system."""

    max_sentence_length: int = number(80, 1, math.inf, "longer pairs are not aligned", "the longest sentence")
    heuristic: str = same_as(AlignmentSettings, "heuristic")
    link_threshold: float = same_as(AlignmentSettings, "threshold", default=TABLE_THRESHOLD)
    max_phrase_length: int = same_as(PhraseSettings, "max_phrase_length")
    smoothing: str = same_as(PhraseSettings, "smoothing")
    reordering: str = same_as(PhraseSettings, "reordering")
    hierarchical: bool = switch("rules with gaps and a chart search, in place of phrases")
    max_rule_span: int = same_as(RuleSettings, "max_rule_span")
    max_rule_symbols: int = same_as(RuleSettings, "max_rule_symbols")
    max_gaps: int = same_as(RuleSettings, "max_gaps")
    min_gap_words: int = same_as(RuleSettings, "min_gap_words")
    max_chart_span: int = number(20, 1, 200, "the most words that a rule translates, with its gaps")
    mdl: str = choice("none", ("none", *DEFAULT_WEIGHTS), "induces a small table instead of extracting one")
    mdl_weight: float = number(0.0, 0.0, math.inf, "higher gives a smaller table; 0 is the method's own")
    lm_order: int = same_as(LmSettings, "order")
    lm_prune: tuple[int, ...] = same_as(LmSettings, "prune")
    distortion_limit: int = number(
        6, -1, 10**6, "the longest jump; 0 is monotone, -1 unlimited", "the distortion limit"
    )
    pop_limit: int = number(150, 1, 10**6, "the search's effort for each word", "the pop limit")
    optimizer: str = same_as(TuningSettings, "optimizer")
    metric: str = same_as(TuningSettings, "metric")
    max_rounds: int = same_as(
        TuningSettings, "max_rounds", low=0, help="of tuning; 0 leaves the model untuned"
    )
    seed: int = same_as(TuningSettings, "seed", help="for tuning, and for holding out a dev set")
    classes: int = same_as(
        ClusteringSettings,
        "classes",
        default=100,
        help="for class alignments, class tables, CSM and the joint model",
    )
    clustering: str = choice("monolingual", names.CLUSTERINGS, "how classes are found")
    class_alignment: str = choice("none", names.CLASS_ALIGNMENTS, "merges the classes' links with the words'")
    class_tables: str = choices(names.CLASS_TABLES, "scores over classes")
    class_lm: tuple[int, ...] = numbers(
        0,
        names.MAX_CLASSES,
        "a class language model for each number of classes; 0 for none",
        "the number of classes",
    )
    class_lm_order: int = same_as(LmSettings, "order", default=7, help="the class language models' order")
    csm: str = choices(names.CSM_VARIANTS, "class smoothing models")
    csm_weighting: str = choice("equal", names.CSM_WEIGHTINGS, "of a phrase's words in CSM")
    csm_integration: str = choice(
        "log-linear", names.CSM_INTEGRATIONS, "CSM as scores of its own, or mixed in"
    )
    csm_weight: float = number(
        0.0, 0.0, 1.0, "CSM's share in a linear mix; 0 chooses it on the dev set", "the weight of CSM"
    )
    membership: str = choices(names.MEMBERSHIPS, "the class models that include membership")
    joint: str = choices(names.JOINT_MODELS, "joint models of translation and reordering")
    joint_order: int = same_as(LmSettings, "order", help="the joint models' order")
    backoff: str = choices(names.BACKOFF_SIDES, "the sides on which known words back off to their class")
    backoff_threshold: int = number(
        100, -1, 2**31 - 1, "the count up to which words back off; -1 for any", "the back-off threshold"
    )
    backoff_classes: int = same_as(
        ClusteringSettings, "classes", default=100, help="for back-off and unknown words"
    )
    unknown_words: str = choices(
        names.UNKNOWN_WORDS,
        "ways to translate unknown words instead of copying them",
        "kind of unknown words",
    )
    neural: bool = switch("adds neural models: better translations, in minutes instead of seconds")
    refine: int = number(0, 0, 1000, "rounds of learning from the two monolingual texts too")
    max_size: int | None = size(None, "prunes the model to fit, such as 60M", "the model's size")
    is_best: bool = False  # aligns by stems, prunes, and tunes from the weights that such models usually get

    def __post_init__(self) -> None:
        super().__post_init__()
        LmSettings(self.lm_order, self.lm_prune)
        self.phrases()
        self._check_induction()
        if self.refine and (self.hierarchical or self.induction()):
            other = "--hierarchical" if self.hierarchical else "--mdl"
            raise InputError(
                f"--refine needs extracted phrases, so it cannot be combined with {other}",
                "Drop one of them.",
            )

    def _check_induction(self) -> None:
        if self.induction() is None:
            return
        unusable = []
        if self.smoothing != "none":
            unusable.append("--smoothing")
        if "reordering" in self.listed("class_tables"):
            unusable.append("--class-tables reordering")
        if self.mdl == "paper":  # its pairs have no links, and only two scores
            lists = ("class_tables", "csm", "joint", "backoff", "class_alignment")
            unusable += [flag_of(name) for name in lists if self.listed(name)]
            if {*self.listed("unknown_words")} - {"compounds"}:
                unusable.append("--unknown-words")
            if self.neural:
                unusable.append("--neural")
        if unusable:
            raise InputError(f"--mdl {self.mdl} cannot be combined with {unusable[0]}", "Drop one of them.")

    @property
    def learns_word_order(self) -> bool:
        """It gains where words move far."""
        is_wide = not 0 <= self.distortion_limit <= USUAL_DISTORTION
        return self.is_best and is_wide and not (self.hierarchical or self.induction())

    def listed(self, setting: str) -> list[str]:
        return names_in(getattr(self, setting))

    @property
    def interpolates(self) -> bool:
        return self.csm_integration == "linear" and bool(self.listed("csm"))

    def phrases(self) -> PhraseSettings:
        over_classes = names.CLASS_REORDERING if "reordering" in self.listed("class_tables") else None
        return PhraseSettings(self.max_phrase_length, self.smoothing, self.reordering, over_classes)

    def extraction(self) -> PhraseSettings | RuleSettings:
        return RuleSettings.of(vars(self)) if self.hierarchical else self.phrases()

    def induction(self) -> MdlSettings | None:
        if self.mdl == "none":
            return None
        lengths = self.max_sentence_length, self.max_phrase_length
        return MdlSettings(self.mdl, self.mdl_weight or None, *lengths, self.reordering)

    def tuning(self) -> TuningSettings:
        return TuningSettings(
            self.optimizer, max_rounds=max(self.max_rounds, 1), seed=self.seed, metric=self.metric
        )
