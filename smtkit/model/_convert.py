"""Between Moses' text files and our mapped ones: the functions behind `compile` and `export`."""

import shutil
from pathlib import Path

from smtkit.core._errors import InputError, StrPath
from smtkit.core._resources import Resources
from smtkit.decoder._assets import COMPILED_TABLE, TEXT_TABLE, Assets
from smtkit.decoder._ini import FeatureLine, Ini, path_in_ini
from smtkit.decoder._ngram_models import KENLM, LANGUAGE_MODELS, ngrams_of, runs_in_place
from smtkit.decoder._registry import FEATURE_TYPES, checked_features
from smtkit.lm._arpa import write_arpa
from smtkit.lm._compiled import save_automaton
from smtkit.model._manifest import (
    COMPILED,
    EXPORTED,
    INI,
    SOURCE_PREPARATION,
    TRAINED,
    new_folder,
    read_manifest,
)
from smtkit.phrases._text_tables import reordering_file, write_tables
from smtkit.text._preparation import Preparation


def _numbered(name: str, number: int) -> str:
    stem, dot, suffixes = name.partition(".")
    return f"{stem}-{number + 1}{dot}{suffixes}" if number else name


def _language_models(ini: Ini) -> list[FeatureLine]:
    """A missing file is reported here, before the long work on the tables."""
    return [line for line in ini.features if line.type in LANGUAGE_MODELS and ini.file_of(line)]


def _our_own(ini: Ini) -> list[FeatureLine]:
    return [line for line in ini.features if not FEATURE_TYPES[line.type].in_moses]


def compile_model(ini: StrPath, output: StrPath, *, threads: int | None = None) -> None:
    """Writes the model of a moses.ini as mapped tables, which open at once, with a moses.ini of their own."""
    model = Ini.read(ini)
    checked_features(model)
    language_models = _language_models(model)
    with new_folder(output, COMPILED) as (folder, _):
        assets = Assets(model, Resources(threads, scratch=folder))
        assets.open_compiled_tables()  # checks them
        drafts = assets.read_text_tables()
        for number, line in enumerate(assets.table_lines):
            path = folder / _numbered("phrase-table.bin", number)
            if line.name in drafts:
                drafts.pop(line.name).save(path)
            else:
                shutil.copyfile(model.file_of(line), path)
            line.type = COMPILED_TABLE
            line.keys.update(name=line.name, path=path.name)
        for line in assets.reordering_lines:
            line.keys["property-index"] = str(assets.reordering_index(line))
            line.keys.pop("path", None)
        for number, line in enumerate(language_models):
            path = folder / _numbered("lm.bin", number)
            if runs_in_place(line, model):
                shutil.copyfile(model.file_of(line), path)
            else:
                save_automaton(ngrams_of(line, model, assets.resources), path, assets.resources)
            line.type = KENLM
            line.keys.update(name=line.name, path=path.name)
        for number, line in enumerate(_our_own(model)):
            name = _numbered("feature.bin", number)
            shutil.copyfile(model.file_of(line), folder / name)
            line.keys["path"] = name
        model.write(folder / INI, "Compiled by smtkit")


def export_model(model: StrPath, output: StrPath, *, threads: int | None = None) -> None:
    """Writes a trained model as text tables, ARPA and a moses.ini that Moses runs."""
    read_manifest(model, TRAINED)
    ini = Ini.read(Path(model, INI))
    checked_features(ini)
    lacking = [line.name for line in _our_own(ini)]
    lacking += ["compound splitting"] * Preparation.load(Path(model, SOURCE_PREPARATION)).splits_compounds
    if lacking:
        remedy = "Train with --preset baseline, and without class models, for a model that Moses runs."
        raise InputError(f"Moses cannot run {', '.join(lacking)}", remedy, model)
    language_models = _language_models(ini)

    def final(name: str) -> str:
        return path_in_ini(Path(output, name), Path(output, INI))

    with new_folder(output, EXPORTED) as (folder, _):
        resources = Resources(threads, scratch=folder)
        assets = Assets(ini, resources)
        for number, (line, table) in enumerate(zip(assets.table_lines, assets.tables, strict=True)):
            names = ["phrase-table.gz", *map(reordering_file, table.reordering)]
            # A model over classes can have the name of one over words.
            names = [_numbered("class-" * (name in names[:k]) + name, number) for k, name in enumerate(names)]
            write_tables(table, [folder / name for name in names], resources)
            line.type = TEXT_TABLE
            line.keys.update(name=line.name, path=final(names[0]))
            if table is assets.reordering_table:
                for reordering in assets.reordering_lines:
                    reordering.keys["path"] = final(names[1 + assets.reordering_index(reordering)])
                    reordering.keys.pop("property-index", None)
        for number, line in enumerate(language_models):
            name = _numbered("lm.arpa", number)
            ngrams = ngrams_of(line, ini, resources)
            write_arpa(ngrams, folder / name, resources)
            line.keys.update(path=final(name), order=str(len(ngrams.levels)))
        ini.write(folder / INI, "Exported by smtkit")
