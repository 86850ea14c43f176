"""From a trained model to Moses' files: the function behind `smtkit export`."""

import logging
from pathlib import Path

from smtkit.core._errors import StrPath
from smtkit.core._folders import scratch_beside
from smtkit.core._resources import Resources
from smtkit.decoder.config._ini import Ini
from smtkit.decoder.features._registry import checked_features
from smtkit.model._export import Export
from smtkit.model._feature_files import lines_beyond_moses
from smtkit.model._manifest import EXPORTED, INI, TRAINED, new_folder, read_manifest
from smtkit.model._model_text import copy_preparations
from smtkit.pipeline.export._retuning import Retuning
from smtkit.pipeline.export._stand_in import train_stand_in

_log = logging.getLogger("smtkit")


def export_model(
    model: StrPath,
    output: StrPath,
    *,
    dev_source: StrPath | None = None,
    dev_target: StrPath | None = None,
    kenlm: bool = False,
    threads: int | None = None,
    memory: int | str | None = None,
) -> float | None:
    """Writes a trained model as text tables, language models and a moses.ini that Moses runs.

    Class language models become models over factors. Other features that Moses lacks are left out, and the
    rest is tuned again. Returns its dev score, or None if it was not tuned.

    Args:
        dev_source: text to tune on, as for `train` (default: the dev set that the model keeps)
        dev_target: its translation
        kenlm: write KenLM's probing binaries, and not ARPA
    """
    manifest, ini = read_manifest(model, TRAINED), Ini.read(Path(model, INI))
    checked_features(ini)
    is_changed = bool(lines_beyond_moses(ini))
    retuning = Retuning.of(Path(model), manifest, dev_source, dev_target, is_changed)
    with new_folder(output, EXPORTED) as (folder, _):
        resources = Resources(threads, memory, scratch=folder)
        export, comment, score = Export(ini, folder, kenlm, resources), "Exported by smtkit", None
        export.write_language_models()
        export.write_classes()
        if lacking := export.leave_out_the_rest():
            _log.info("Left out, since Moses cannot run them: %s.", ", ".join(lacking))
            comment += f" without {', '.join(lacking)}"
        if retuning:
            tuned = ini
            if retuning.other_pairs:
                _log.info("The model has learnt its dev set, so it is trained once more without it, to tune.")
                scratch = scratch_beside(folder)
                tuned = train_stand_in(Path(model), manifest, retuning.other_pairs, scratch, resources)
                stand_in = Export(tuned, scratch, True, resources)
                stand_in.write_classes()
                stand_in.leave_out_the_rest()
            score = retuning.run(tuned, resources)
            for line, twin in zip(ini.features, tuned.features, strict=True):
                line.weights = twin.weights
            comment += f"; tuned to dev {retuning.label} {score:.2f}"
        export.write_tables()
        export.finish(Path(output), comment)
        copy_preparations(Path(model), folder)
    return score
