"""The feature types of moses.ini. A new feature needs its class and one entry in FEATURE_TYPES."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from smtkit.core._errors import suggest
from smtkit.decoder.config._charts import check_search, uses_chart
from smtkit.decoder.config._factors import GENERATION, Factors, factor_of
from smtkit.decoder.config._ini import FeatureLine, Ini, as_boolean, as_integer, as_number
from smtkit.decoder.config._interpolation import INTERPOLATED_TABLE
from smtkit.decoder.config._lacking import LACKING_FEATURES, SPARSE
from smtkit.decoder.config._sections import Value
from smtkit.decoder.config._table_files import BINPHR, PROBING_TABLE, REORDERING, TREE_TABLE
from smtkit.decoder.features import _class_features as classes
from smtkit.decoder.features import _neural_features as neural
from smtkit.decoder.features._assets import (
    TABLE_TYPES,
    Assets,
    n_scores,
    reordering_type,
)
from smtkit.decoder.features._base import Feature
from smtkit.decoder.features._language_model import LanguageModelFeature
from smtkit.decoder.features._ngram_models import IRSTLM, LANGUAGE_MODELS, OPERATION_MODEL, model_of
from smtkit.decoder.features._penalties import (
    Distortion,
    EarlyDistortion,
    LatticeDistortion,
    LetterCount,
    Penalty,
)
from smtkit.decoder.features._reordering import LexicalReordering
from smtkit.decoder.input._lattices import INPUT_FEATURE, LATTICES, NETWORKS, input_counts, input_type

_ONLY_ONE = ("WordPenalty", "UnknownWordPenalty", INPUT_FEATURE)
_GENERAL_KEYS = ("name", "num-features", "tuneable", "tuneable-components", "verbosity", "filterable")
_log = logging.getLogger("smtkit")


@dataclass(frozen=True)
class FeatureType:
    build: Callable[[FeatureLine, Assets], Feature]
    n_values: Callable[[FeatureLine], int] = lambda _: 1
    keys: tuple[str, ...] = ()
    contextual: bool = False  # Moses lists these first
    tuneable: bool = True
    in_moses: bool = True
    in_charts: bool = False  # it needs only the target words of a rule, and if contextual has a ChartScorer
    paraphrases: bool = False  # it adds options of its own, made from those of the first table
    ranks_pairs: bool = False  # for the table limit, it reads an entry's source and links too
    reads_lattices: bool = True


def _counts_unknown(line: FeatureLine) -> bool:
    return line.switch("oov-feature")


def _language_model(line: FeatureLine, assets: Assets) -> Feature:
    model = model_of(line, assets.ini, assets.resources)
    n_begin_words = model.order - 1 if line.type == IRSTLM else 1
    return LanguageModelFeature(
        model, assets.n_target_words, _counts_unknown(line), factor_of(line), n_begin_words
    )


def _counts_operations(line: FeatureLine) -> bool:
    return as_boolean(line.value("support-features", "yes"), "support-features")


def _operation_model(line: FeatureLine, assets: Assets) -> Feature:
    from smtkit.decoder.features._operation_sequence import OperationSequenceModel

    factors = factor_of(line, "input-factor"), factor_of(line, "output-factor")
    model = model_of(line, assets.ini, assets.resources)
    return OperationSequenceModel(model, _counts_operations(line), *factors)


def _list_of(line: FeatureLine, key: str, length: int) -> list[Value]:
    texts = line.keys[key].split(",") if key in line.keys else []
    if texts and len(texts) != length:
        raise line.origin.error(f"{key} has {len(texts)} values", f"Give {length}, separated by commas.")
    return [line.value("", text) for text in texts]


def _reordering(line: FeatureLine, assets: Assets) -> Feature:
    kind = reordering_type(line)
    defaults = [
        as_number(value, "a default score", 0) for value in _list_of(line, "default-scores", kind.width)
    ]
    logs = [math.log(p) if p > math.exp(-100) else -100 for p in defaults]
    return LexicalReordering(kind, assets.row_offset(line), logs)


def _distortion(line: FeatureLine, assets: Assets) -> Feature:
    if assets.ini.switch("early-distortion-cost"):
        return EarlyDistortion()
    return LatticeDistortion() if input_type(assets.ini) == LATTICES else Distortion()


def _n_input_values(line: FeatureLine) -> int:
    return sum(input_counts(line))


_TABLE = FeatureType(
    lambda line, _: Feature(n_scores(line)),
    n_scores,
    ("path", "table-limit", "cache-size", "input-factor", "output-factor"),
    in_charts=True,
)
_LANGUAGE_MODEL = FeatureType(
    _language_model,
    lambda line: 1 + _counts_unknown(line),
    ("path", "factor", "order", "lazyken", "load", "oov-feature"),
    contextual=True,
    in_charts=True,
)
FEATURE_TYPES = {
    **dict.fromkeys(TABLE_TYPES, _TABLE),
    PROBING_TABLE: replace(_TABLE, keys=(*_TABLE.keys, "load")),
    GENERATION: replace(_TABLE, keys=("path", "input-factor", "output-factor")),
    INTERPOLATED_TABLE: replace(
        _TABLE,
        keys=("components", "mode", "lambda", "table-limit", "input-factor", "output-factor"),
        in_charts=False,
    ),
    **dict.fromkeys(LANGUAGE_MODELS, _LANGUAGE_MODEL),
    IRSTLM: replace(_LANGUAGE_MODEL, keys=(*_LANGUAGE_MODEL.keys, "dub")),
    OPERATION_MODEL: FeatureType(
        _operation_model,
        lambda line: 5 if _counts_operations(line) else 1,
        ("path", "support-features", "input-factor", "output-factor", "load"),
        contextual=True,
        ranks_pairs=True,
        reads_lattices=False,
    ),
    REORDERING: FeatureType(
        _reordering,
        lambda line: reordering_type(line).n_values,
        ("type", "path", "property-index", "default-scores", "input-factor", "output-factor"),
        contextual=True,
    ),
    "Distortion": FeatureType(_distortion, contextual=True),
    "WordPenalty": FeatureType(lambda *_: Penalty(per_word=-1), in_charts=True),
    "LetterCount": FeatureType(lambda *_: LetterCount(), in_moses=False, in_charts=True),
    "PhrasePenalty": FeatureType(lambda *_: Penalty(per_phrase=1), in_charts=True),
    "UnknownWordPenalty": FeatureType(lambda *_: Penalty(per_unknown=-100), tuneable=False, in_charts=True),
    INPUT_FEATURE: FeatureType(
        lambda line, _: Feature(_n_input_values(line)),
        _n_input_values,
        ("num-input-features", "real-word-count"),
    ),
    "ClassLM": FeatureType(
        classes.language_model,
        keys=("path", "membership"),
        contextual=True,
        ranks_pairs=True,
        in_moses=False,
        in_charts=True,
    ),
    "ClassMembership": FeatureType(classes.membership, keys=("path",), in_moses=False, in_charts=True),
    "JointModel": FeatureType(
        classes.joint_model,
        classes.n_joint_values,
        ("path", "counts"),
        contextual=True,
        ranks_pairs=True,
        in_moses=False,
    ),
    "SwapModel": FeatureType(classes.swap_model, lambda _: 2, ("path",), contextual=True, in_moses=False),
    "NeuralJointModel": FeatureType(
        neural.joint_model,
        lambda _: neural.N_JOINT_VALUES,
        ("path",),
        contextual=True,
        in_moses=False,
        reads_lattices=False,
    ),
    "NeuralRescorer": FeatureType(
        neural.rescorer,
        lambda _: neural.N_RESCORER_VALUES,
        ("path", "n-best"),
        in_moses=False,
        reads_lattices=False,
        in_charts=True,
    ),
    "Backoff": FeatureType(
        classes.backoff,
        lambda _: 3,
        ("path", "source-threshold", "target-threshold", "by-class", "by-spelling"),
        in_moses=False,
        in_charts=True,
        paraphrases=True,
    ),
}


def _check_line(line: FeatureLine) -> None:
    if line.type in LACKING_FEATURES:
        cause, remedy = LACKING_FEATURES[line.type]
        raise line.origin.error(f"{cause} ({line.type})", remedy)
    if line.type not in FEATURE_TYPES:
        cause = f"unknown or unsupported feature '{line.type}'"
        raise line.origin.error(cause, suggest(line.type, list(FEATURE_TYPES)))
    kind = FEATURE_TYPES[line.type]
    for key in line.keys:
        if key.startswith("sparse-"):
            raise line.origin.error(f"{SPARSE[0]} ({key})", SPARSE[1])
        if key not in kind.keys + _GENERAL_KEYS:
            raise line.origin.error(
                f"{line.type} has no key '{key}'", suggest(key, [*kind.keys, *_GENERAL_KEYS])
            )
    n_values = kind.n_values(line)
    if as_integer(line.value("num-features", str(n_values)), "num-features", 0) != n_values:
        raise line.origin.error(f"{line.name} has {n_values} values", "Correct num-features.")
    if line.weights_origin is None:
        if n_values:
            _log.warning("%s has no weights; each is taken as 1.", line.name)
        line.weights, line.weights_origin = [1.0] * n_values, line.origin
    if len(line.weights) != n_values:
        cause = f"{line.name} has {len(line.weights)} weights but needs {n_values}"
        raise line.weights_origin.error(cause, "Give one weight for each of its values.")


def _check_fit(ini: Ini) -> None:
    """Not every feature serves every kind of model and input."""
    has_factors, has_lattices = Factors.of(ini), input_type(ini) in (NETWORKS, LATTICES)
    for line in ini.features:
        kind, error = FEATURE_TYPES[line.type], line.origin.error
        if uses_chart(ini) and not kind.in_charts:
            raise error(f"{line.type} cannot work in a hierarchical model", "Remove it.")
        if has_factors and not kind.in_moses:
            raise error(f"{line.type} cannot work in a factored model", "Remove the one or the other.")
        if has_lattices and line.type == TREE_TABLE:  # with its text in its place, Moses takes other steps
            raise error(f"{TREE_TABLE} is not supported on lattices or confusion networks", BINPHR[1])
        if has_lattices and not kind.reads_lattices:
            cause = f"{line.type} cannot work on lattices or confusion networks"
            raise error(cause, "Remove it and tune again, or give the best path as text.")


def checked_features(ini: Ini) -> list[FeatureLine]:
    """The ini's features in the order of Moses' output. Nothing is loaded."""
    check_search(ini)
    for line in ini.features:
        _check_line(line)
    _check_fit(ini)
    for kind in _ONLY_ONE:
        for line in [line for line in ini.features if line.type == kind][1:]:
            raise line.origin.error(f"this is a second {kind}", "Keep one.")
    return sorted(ini.features, key=lambda line: not FEATURE_TYPES[line.type].contextual)


def tuneable(line: FeatureLine) -> list[bool]:
    whole = as_boolean(line.value("tuneable", str(FEATURE_TYPES[line.type].tuneable)), "tuneable")
    parts = _list_of(line, "tuneable-components", len(line.weights))
    return [whole and as_boolean(part, "a component") for part in parts] or [whole] * len(line.weights)
