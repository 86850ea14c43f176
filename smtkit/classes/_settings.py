"""What a user may choose about the class models, and what is fixed."""

import math
from dataclasses import dataclass

from smtkit.core._settings import (
    Settings,
    number,
)
from smtkit.phrases.table._reordering import ReorderingType

INITIAL_CLASSES = ("merged", "frequent", "bins", "random")
CLUSTERINGS = ("monolingual", "bilingual")
CLASS_ALIGNMENTS = ("none", "union", "intersection")
CLASS_TABLES = ("phrases", "lexicon", "reordering")
CSM_VARIANTS = ("src", "tgt", "src+tgt", "tgt+src")
CSM_WEIGHTINGS = ("equal", "unigram", "replacement", "likelihood")
CSM_INTEGRATIONS = ("log-linear", "linear")
MEMBERSHIPS = ("lm", *CLASS_TABLES, "csm")
JOINT_MODELS = ("words", "classes")
BACKOFF_SIDES = ("source", "target")
UNKNOWN_WORDS = ("classes", "spelling", "compounds", "transliteration")
CLASS_REORDERING = ReorderingType("msd", "fe", "hier", "bidirectional", as_counts=True)
MAX_CLASSES = 5000
DEFAULT_ITERATIONS = 20


@dataclass(frozen=True)
class ClusteringSettings(Settings):
    classes: int = number(50, 1, MAX_CLASSES, "how many", "the number of classes")
    iterations: int = number(
        DEFAULT_ITERATIONS, 0, math.inf, "over the vocabulary, at most", "the number of iterations"
    )
    seed: int = number(1, 0, math.inf, "for random initial classes", "the seed")
