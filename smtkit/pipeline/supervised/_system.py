"""A system's features: their files, and their lines in moses.ini."""

import logging
from pathlib import Path
from typing import Any

from smtkit.align._names import crosses_scripts
from smtkit.core._steps import Runner, Step, link
from smtkit.decoder.config._ini import Ini
from smtkit.decoder.features._assets import COMPILED_TABLE
from smtkit.model._manifest import INI, MEMORY, NAMES
from smtkit.phrases.moses._glue import GLUE_GRAMMAR
from smtkit.phrases.table._compiled import open_table
from smtkit.pipeline._features import LM_WEIGHT, Features
from smtkit.pipeline.supervised._hierarchy import chart_search, glue_step
from smtkit.pipeline.supervised._memory_step import memory_step
from smtkit.pipeline.supervised._plan import TARGET, Plan
from smtkit.pipeline.supervised._settings import TrainingSettings
from smtkit.pipeline.supervised._sizes import second_pass_size

_TABLE = "phrase-table.bin"
_CLASS_LM_SHARE = 0.3  # of the language models' weight
_MOST_UNKNOWN = 0.1  # of the target text's words, for a user's language model
# Made-up pairs flatter the table and the joint models, which have learnt them from another system.
_REFINED_WEIGHTS = {
    "TranslationModel0": [0.1, 0.25, 0.11, 0.13, 0.1, 0.11, 0.1],
    "LM0": [0.4],
    "WordPenalty0": [-1.4],
}
# A deciphered model has no dev set. These suit those of Europarl, Multi30k and Tatoeba together.
_DECIPHERED_WEIGHTS = {
    "TranslationModel0": [0.2] * 4,
    "LexicalReordering0": [0.19, 0.1, 0.27, 0.07, 0.09, 0.05, 0.09, 0.12],
    "Distortion0": [0.22],
    "LM0": [0.4],
    "ClassLM0": [0.15],
    "ClassLM1": [0.15],
    "WordPenalty0": [-0.95],
    "PhrasePenalty0": [-0.05],
}
_log = logging.getLogger("smtkit")


class System:
    """Puts the files that the settings ask for into a folder."""

    def __init__(self, folder: Path, plan: Plan, runner: Runner) -> None:
        self._folder, self.plan, self._settings, self._runner = folder, plan, plan.settings, runner
        self.files: dict[str, Step] = {}
        self._features = Features()
        self.language_model = runner.product(plan.language_model()).figures
        if (unknown := self.language_model.get("unknown", 0)) > _MOST_UNKNOWN:
            message = (
                "%s lacks %.0f%% of the target text's words. Is it for this language, and prepared alike?"
            )
            _log.warning(message, plan.inputs.data.files.lm, 100 * unknown)
        self.table = self._table_figures()
        self._add_tables()
        if plan.settings.hierarchical:
            self._features.add_glue(self._place(glue_step(), GLUE_GRAMMAR))
        else:
            self._features.add_distortion()
        self._add_language_models()
        self._add_joint_models()
        if plan.settings.learns_word_order:
            self._features.add(
                "SwapModel", "SwapModel0", self._place(plan.swap_model(), "swaps.bin"), [0.12, 0.15]
            )
        self._add_backoff()
        self._add_names()
        if plan.settings.is_best and plan.settings.metric == "chrf":
            self._features.add("LetterCount", None, "", [0.1])
        if plan.settings.neural:
            self._add_networks()
        if plan.inputs.data.typed and plan.sizes.exact_matches:
            self._place(memory_step(plan.inputs.data), MEMORY)
        if plan.settings.is_best:
            self._features.take_usual_weights()
        if plan.settings.is_best and (data := plan.inputs.data).made:
            self._features.take_weights(_REFINED_WEIGHTS if len(data.source) else _DECIPHERED_WEIGHTS)

    def _table_figures(self) -> dict[str, Any]:
        """A pruned table stands for the whole one, which the folder does not keep."""
        plan, runner = self.plan, self._runner
        if plan.sizes.table is None:
            return runner.product(plan.word_table()).figures
        runner.supersede([plan.word_table(), plan.whole_table()])
        induced = runner.product(plan.word_table()).figures if self._settings.induction() else {}
        return induced | runner.product(plan.table()).figures

    def _place(self, step: Step, name: str) -> str:
        link(self._runner.product(step).path, self._folder / name)
        self.files[name] = step
        return f"path={name}"

    def replace_table(self, plan: Plan) -> None:
        self._place(plan.table(), _TABLE)

    def _add_tables(self) -> None:
        settings, path = self._settings, self._place(self.plan.table(), _TABLE)
        self._features.add_table(COMPILED_TABLE, open_table(self._folder / _TABLE).n_scores, path)
        kinds = settings.phrases().reordering_types()
        for k, kind in enumerate(kinds):
            over_classes = k + 1 == len(kinds) and "reordering" in settings.listed("class_tables")
            name, weight = ("ClassReordering0", 0.1) if over_classes else (f"LexicalReordering{k}", 0.3)
            self._features.add_reordering(name, kind, f"property-index={k}", weight)
            if over_classes and "reordering" in settings.listed("membership"):
                path = self._place(self.plan.classes(TARGET, settings.classes), "classes.bin")
                self._features.add("ClassMembership", "ClassMembership0", path, [0.01])

    def _add_language_models(self) -> None:
        settings = self._settings
        sizes = [n for n in dict.fromkeys(settings.class_lm) if n]
        sizes = sizes if self.plan.inputs.classes[TARGET] is None else sizes[:1]
        share = _CLASS_LM_SHARE if sizes else 0
        path = self._place(self.plan.language_model(), "lm.bin")
        self._features.add_language_model("LM0", path, self.language_model["order"], 1 - share)
        for k, n_classes in enumerate(sizes):
            keys = self._place(self.plan.class_lm(n_classes), f"class-lm-{k}.bin")
            if "lm" in settings.listed("membership"):
                keys += " membership=true"
            self._features.add("ClassLM", f"ClassLM{k}", keys, [LM_WEIGHT * share / len(sizes)])

    def _add_joint_models(self) -> None:
        for k, units in enumerate(self._settings.listed("joint")):
            keys = self._place(self.plan.joint_model(units), f"joint-{units}.bin")
            weights = [0.07]
            if k == 0:  # the counts are the same in every model
                keys += " counts=true"
                weights += [0.0, 0.0, 0.0]
            self._features.add("JointModel", f"JointModel{k}", keys, weights)

    def _add_backoff(self) -> None:
        settings = self._settings
        keys = [f"{side}-threshold={settings.backoff_threshold}" for side in settings.listed("backoff")]
        unknown = settings.listed("unknown_words")
        if "classes" in unknown:
            keys.append("by-class=true")
        if "spelling" in unknown:
            keys.append("by-spelling=true")
        if keys:
            path = self._place(self.plan.backoff(), "backoff.bin")
            # Against a known word's own pairs, membership must offset two of the table's scores.
            weights = [0.4, -1, -0.3] if settings.listed("backoff") else [0.2, -0.5, -0.3]
            self._features.add("Backoff", "Backoff0", " ".join([path, *keys]), weights)

    def _add_names(self) -> None:
        real = self.plan.inputs.data.source, self.plan.inputs.data.target
        (self._folder / NAMES).unlink(missing_ok=True)  # that of the pass before the held-out pairs
        if "transliteration" in self._settings.listed("unknown_words") and crosses_scripts(*real):
            step = self.plan.transliterations()
            if self._runner.product(step).figures["examples"]:
                self._place(step, NAMES)

    def _add_networks(self) -> None:
        path = self._place(self.plan.networks(), "networks.bin")
        if not self._settings.hierarchical:
            self._features.add("NeuralJointModel", "NeuralJointModel0", path, [0.4, 0.25, -0.5])
        keys = f"{path} n-best={second_pass_size(self.plan.inputs.data)}"
        self._features.add("NeuralRescorer", "NeuralRescorer0", keys, [0.5, 0.5, 0.3, -0.5, 1])

    def ini(self, settings: TrainingSettings) -> Ini:
        """With the first weights. The settings may differ from the plan's in how to search."""
        if settings.hierarchical:
            return self._features.ini(self._folder / INI, chart_search(settings), self_contained=True)
        longest = settings.max_sentence_length if settings.mdl == "paper" else settings.max_phrase_length
        search = {
            "distortion-limit": [settings.distortion_limit],
            "max-phrase-length": [longest],
            "search-algorithm": [1],
            "cube-pruning-pop-limit": [settings.pop_limit],
            "stack": [settings.pop_limit],
        }
        return self._features.ini(self._folder / INI, search, self_contained=True)
