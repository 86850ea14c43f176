"""A factored model in train-model.perl's layout."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from smtkit.core._errors import InputError, StrPath
from smtkit.core._resources import Resources
from smtkit.core._settings import number, text
from smtkit.core._steps import Input, Runner, Step
from smtkit.decoder.config._factors import GENERATION, MAX_FACTORS
from smtkit.decoder.config._ini import Ini, path_in_ini
from smtkit.decoder.features._assets import TEXT_TABLE, Assets
from smtkit.decoder.options._paths import Paths
from smtkit.lm._api import estimate_lm
from smtkit.model._manifest import INI
from smtkit.phrases.moses._factored_tables import (
    GENERATION_TABLE,
    TRANSLATION_FILES,
    FactoredText,
    FactorPair,
    FactorSettings,
    write_factored_tables,
)
from smtkit.phrases.moses._moses_tables import PHRASE_TABLE
from smtkit.phrases.moses._text_tables import reordering_file
from smtkit.pipeline._features import Features
from smtkit.pipeline.layout._moses_layout import GivenModel, LayoutModel
from smtkit.pipeline.supervised._settings import TrainingSettings
from smtkit.text._corpus import Corpus
from smtkit.text.corpora._tokenized import read_corpus

_STEPS = re.compile(r"[tg][0-9]{1,3}([,:][tg][0-9]{1,3})*")


@dataclass(frozen=True)
class LayoutFactors(FactorSettings):
    alignment_factors: str | None = text(None, "PAIR", "those that are aligned (0-0)")
    decoding_steps: str | None = text(None, "STEPS", "the tables of each path, such as t0,g0,t1:t2 (t0)")
    input_factor_max: int | None = number(None, 0, MAX_FACTORS - 1, "the last factor of the input")

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.pairs("alignment_factors")) > 1:
            raise InputError("--alignment-factors names several pairs", "Give one, such as 0-0 or 1-1.")
        if not _STEPS.fullmatch(self.decoding_steps or "t0"):
            cause = f"cannot read --decoding-steps {self.decoding_steps}"
            raise InputError(cause, "Write steps such as t0,g0,t1, with : between paths.")

    @property
    def _paths(self) -> list[list[tuple[str, int]]]:
        """Each step's kind and table."""
        paths = (self.decoding_steps or "t0").upper().split(":")
        return [[(step[0], int(step[1:])) for step in path.split(",")] for path in paths]

    @property
    def mapping(self) -> list[str]:
        return [f"{k} {kind} {number}" for k, path in enumerate(self._paths) for kind, number in path]

    @property
    def always_given(self) -> list[int]:
        """The target factors that every path gives. A step without a table is refused with the ini."""
        outputs = {
            (kind, number): pair.outputs
            for kind, pairs in (("T", self.translation), ("G", self.generation))
            for number, pair in enumerate(pairs)
        }
        given = [{k for step in path for k in outputs.get(step, ())} for path in self._paths]
        return sorted(set.intersection(*given))


def _keys(pair: FactorPair) -> str:
    return "input-factor={} output-factor={}".format(*pair.lists)


class FactoredModel(LayoutModel):
    def __init__(
        self,
        texts: tuple[StrPath, StrPath],
        settings: TrainingSettings,
        language_models: Sequence[GivenModel],
        factors: LayoutFactors,
    ) -> None:
        super().__init__(texts, settings, language_models)
        if settings.hierarchical:
            raise InputError("a hierarchical model cannot have factors", "Drop the one or the other.")
        self._factors, self._kinds = factors, settings.phrases().reordering_types()
        self._own_models = {f"lm.{factor}.arpa": factor for factor in factors.always_given}

    def tables(self) -> dict[str, int]:
        factors = self._factors
        steps = {pair.file(name): 4 for pair in factors.translation for name in TRANSLATION_FILES}
        steps |= {pair.file(PHRASE_TABLE): 6 for pair in factors.translation}
        steps |= {pair.file(reordering_file(kind)): 7 for pair in factors.reordering for kind in self._kinds}
        return steps | {pair.file(GENERATION_TABLE): 8 for pair in factors.generation}

    def ini(self, output: Path) -> Ini:
        def path(file: Path) -> str:
            return "path=" + path_in_ini(file, output / INI)

        factors, features = self._factors, Features()
        for k, pair in enumerate(factors.translation):
            features.add_table(TEXT_TABLE, 4, path(output / pair.file(PHRASE_TABLE)), k, _keys(pair))
        for k, pair in enumerate(factors.generation):
            keys = f"num-features=2 {path(output / pair.file(GENERATION_TABLE))} {_keys(pair)}"
            features.add(GENERATION, f"GenerationModel{k}", keys, [0.3, 0])
        for k, (pair, kind) in enumerate((pair, kind) for pair in factors.reordering for kind in self._kinds):
            place = path(output / pair.file(reordering_file(kind)))
            features.add_reordering(f"LexicalReordering{k}", kind, place, factors=_keys(pair))
        features.add_distortion()
        models = self.language_models or [
            GivenModel(output / name, self.settings.lm_order, factor)
            for name, factor in self._own_models.items()
        ]
        for k, model in enumerate(models):
            features.add_language_model(
                f"LM{k}", path(model.file), model.order, 1 / len(models), model.factor
            )
        read = [
            k for pair in factors.translation + factors.reordering * bool(self._kinds) for k in pair.inputs
        ]
        sections: dict[str, list[Any]] = {
            "input-factors": list(range(1 + max(factors.input_factor_max or 0, *read))),
            "mapping": factors.mapping,
            "distortion-limit": [self.settings.distortion_limit],
        }
        ini = features.ini(output / INI, sections, self_contained=False)
        try:
            Paths(Assets(ini, Resources(1)))
        except InputError as error:
            raise InputError(
                error.cause, "Make -decoding-steps, -lm and the lists of factors agree."
            ) from None
        return ini

    def write_language_models(self, folder: Path, runner: Runner, resources: Resources) -> None:
        """One for each factor that every path gives."""
        target = FactoredText(read_corpus(self.texts[1], resources), self.texts[1])
        for name, factor in self._own_models.items():
            text = folder / "factor"
            text.write_bytes("".join(line + "\n" for line in target.over([factor]).lines()).encode())
            try:
                estimate_lm(
                    text,
                    folder / name,
                    order=self.settings.lm_order,
                    prune=self.settings.lm_prune,
                    threads=resources.threads,
                    memory=resources.memory,
                )
            except InputError as error:
                raise InputError(error.cause, error.remedy, target.path, error.line) from None
            text.unlink()

    def to_align(self, pairs: tuple[Corpus, Corpus]) -> tuple[Corpus, Corpus]:
        (pair,), (source, target) = (
            self._factors.pairs("alignment_factors"),
            map(FactoredText, pairs, self.texts),
        )
        return source.over(pair.inputs), target.over(pair.outputs)

    def write_tables(
        self,
        pairs: tuple[Corpus, Corpus],
        aligned: Step | Input,
        folder: Path,
        runner: Runner,
        resources: Resources,
    ) -> None:
        texts = list(map(FactoredText, pairs, self.texts))
        links = runner.load(aligned)
        write_factored_tables(texts, links, self.settings.phrases(), self._factors, folder, resources)
