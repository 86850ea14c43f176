"""A system's features: their files, their lines in moses.ini, and the weights that tuning starts from."""

from pathlib import Path
from typing import Any

from smtkit.decoder._assets import COMPILED_TABLE
from smtkit.decoder._ini import Ini
from smtkit.decoder._sections import Value
from smtkit.model._manifest import INI
from smtkit.phrases._compiled import open_table
from smtkit.pipeline._plan import TARGET, Plan
from smtkit.pipeline._settings import Settings
from smtkit.pipeline._steps import Runner, Step, link

_TABLE = "phrase-table.bin"
_FACTORS = "input-factor=0 output-factor=0"
_CLASS_LM_SHARE = 0.3  # of the language models' weight


class System:
    """Puts the files that the settings ask for into a folder."""

    def __init__(self, folder: Path, plan: Plan, runner: Runner) -> None:
        self._folder, self._plan, self._settings, self._runner = folder, plan, plan.settings, runner
        self.files: dict[str, Step] = {}
        self._features: dict[str, tuple[str, list[float]]] = {}
        self._add("UnknownWordPenalty", None, "", [1])
        self._add("WordPenalty", None, "", [-1])
        self._add("PhrasePenalty", None, "", [0.2])
        self.language_model = runner.product(plan.language_model()).figures
        self.table = runner.product(plan.word_table()).figures
        self._add_tables()
        self._add("Distortion", None, "", [0.3])
        self._add_language_models()
        self._add_joint_models()
        self._add_backoff()

    def _add(self, kind: str, name: str | None, keys: str, weights: list[float]) -> None:
        self._features[name or f"{kind}0"] = f"{kind} name={name} {keys}" if name else kind, weights

    def _place(self, step: Step, name: str) -> str:
        link(self._runner.product(step).path, self._folder / name)
        self.files[name] = step
        return f"path={name}"

    def replace_table(self, plan: Plan) -> None:
        self._place(plan.table(), _TABLE)

    def _add_tables(self) -> None:
        settings, path = self._settings, self._place(self._plan.table(), _TABLE)
        n_scores = open_table(self._folder / _TABLE).n_scores
        weights = [0.2 if k < 4 else 0.02 for k in range(n_scores)]
        self._add(COMPILED_TABLE, "TranslationModel0", f"num-features={n_scores} {path} {_FACTORS}", weights)
        kinds = settings.phrases().reordering
        for k, kind in enumerate(kinds):
            over_classes = k + 1 == len(kinds) and "reordering" in settings.listed("class_tables")
            keys = (
                f"num-features={kind.n_values} type={kind.name}-{kind.values} {_FACTORS} property-index={k}"
            )
            name, weight = ("ClassReordering0", 0.1) if over_classes else (f"LexicalReordering{k}", 0.3)
            self._add("LexicalReordering", name, keys, [weight] * kind.n_values)
            if over_classes and "reordering" in settings.listed("membership"):
                path = self._place(self._plan.classes(TARGET, settings.classes), "classes.bin")
                self._add("ClassMembership", "ClassMembership0", path, [0.01])

    def _add_language_models(self) -> None:
        settings = self._settings
        sizes = [n for n in dict.fromkeys(settings.class_lm) if n]
        sizes = sizes if self._plan.inputs.classes[TARGET] is None else sizes[:1]
        share = _CLASS_LM_SHARE if sizes else 0
        path = self._place(self._plan.language_model(), "lm.bin")
        keys = f"factor=0 {path} order={self.language_model['order']}"
        self._add("KENLM", "LM0", keys, [0.5 * (1 - share)])
        for k, n_classes in enumerate(sizes):
            keys = self._place(self._plan.class_lm(n_classes), f"class-lm-{k}.bin")
            keys += " membership=true" * ("lm" in settings.listed("membership"))
            self._add("ClassLM", f"ClassLM{k}", keys, [0.5 * share / len(sizes)])

    def _add_joint_models(self) -> None:
        for k, units in enumerate(self._settings.listed("joint")):
            keys = self._place(self._plan.joint_model(units), f"joint-{units}.bin")
            # The counts are the same in every model, so only the first gives them.
            self._add(
                "JointModel",
                f"JointModel{k}",
                keys + " counts=true" * (k == 0),
                [0.07] + [0.0] * 3 * (k == 0),
            )

    def _add_backoff(self) -> None:
        settings = self._settings
        keys = [f"{side}-threshold={settings.backoff_threshold}" for side in settings.listed("backoff")]
        unknown = settings.listed("unknown_words")
        keys += ["by-class=true"] * ("classes" in unknown) + ["by-spelling=true"] * ("spelling" in unknown)
        if keys:
            path = self._place(self._plan.backoff(), "backoff.bin")
            # Against a known word's own pairs, membership must offset two of the table's scores.
            weights = [0.4, -1, -0.3] if settings.listed("backoff") else [0.2, -0.5, -0.3]
            self._add("Backoff", "Backoff0", " ".join([path, *keys]), weights)

    def ini(self, settings: Settings) -> Ini:
        """With the first weights. The settings may differ from the plan's in how to search."""
        sections: dict[str, list[Any]] = {
            "input-factors": [0],
            "mapping": ["0 T 0"],
            "distortion-limit": [settings.distortion_limit],
            "max-phrase-length": [
                settings.max_sentence_length if settings.mdl == "paper" else settings.max_phrase_length
            ],
            "search-algorithm": [1],
            "cube-pruning-pop-limit": [settings.pop_limit],
            "stack": [settings.pop_limit],
            "feature": [line for line, _ in self._features.values()],
            "weight": [f"{name}= {' '.join(map(str, own))}" for name, (_, own) in self._features.items()],
        }
        values = {name: [Value(str(line)) for line in lines] for name, lines in sections.items()}
        return Ini(self._folder / INI, values, self_contained=True)
