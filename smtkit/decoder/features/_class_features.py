"""Building the features that rest on word classes. Each is imported on use, to keep start-up short."""

from smtkit.decoder.config._ini import FeatureLine, as_integer
from smtkit.decoder.features._assets import Assets
from smtkit.decoder.features._base import Feature

_STANDARD_SCORES = 4


def language_model(line: FeatureLine, assets: Assets) -> Feature:
    from smtkit.classes._sequence_models import open_class_lm
    from smtkit.decoder.features._class_models import ClassLanguageModel

    return ClassLanguageModel(
        *open_class_lm(assets.ini.file_of(line)), assets.n_target_words, line.switch("membership")
    )


def membership(line: FeatureLine, assets: Assets) -> Feature:
    from smtkit.classes._word_classes import WordClasses
    from smtkit.decoder.features._class_models import ClassMembership

    return ClassMembership(WordClasses.load(assets.ini.file_of(line)))


def n_joint_values(line: FeatureLine) -> int:
    return 4 if line.switch("counts") else 1


def joint_model(line: FeatureLine, assets: Assets) -> Feature:
    from smtkit.classes._sequence_models import open_joint_model
    from smtkit.decoder.features._joint import JointModel

    return JointModel(
        *open_joint_model(assets.ini.file_of(line)), assets.n_target_words, line.switch("counts")
    )


def swap_model(line: FeatureLine, assets: Assets) -> Feature:
    from smtkit.classes._swap_model import open_swap_model
    from smtkit.decoder.features._swaps import SwapModel

    return SwapModel(*open_swap_model(assets.ini.file_of(line)))


def backoff(line: FeatureLine, assets: Assets) -> Feature:
    from smtkit.classes._backoff_model import open_backoff
    from smtkit.decoder.features._backoff import Backoff

    table = assets.tables[0]
    if assets.table_lines[0].name in assets.hashed_tables or assets.stand_beside:
        cause = f"{line.name} cannot work with Moses' binary tables"
        raise line.origin.error(cause, "Remove the feature, or use a table that 'smtkit train' wrote.")
    if table.n_scores < _STANDARD_SCORES:
        cause = f"{line.name} needs the four standard scores in the first table, which has {table.n_scores}"
        raise line.origin.error(cause, "Remove the feature, or use a table that 'smtkit train' wrote.")
    thresholds = [
        as_integer(line.value(key, "0"), key, -1) for key in ("source-threshold", "target-threshold")
    ]
    sides = open_backoff(assets.ini.file_of(line))
    return Backoff(sides, table, thresholds, line.switch("by-class"), line.switch("by-spelling"))
