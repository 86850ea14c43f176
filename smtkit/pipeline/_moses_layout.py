"""Training as train-model.perl does it: text as it stands, Moses' files in a model folder, and no tuning."""

from collections.abc import Sequence
from pathlib import Path

from smtkit.align._aligner import Aligner
from smtkit.align._giza import read_alignment
from smtkit.core._errors import StrPath
from smtkit.core._folders import scratch_beside
from smtkit.core._resources import Resources
from smtkit.decoder._assets import TEXT_TABLE
from smtkit.decoder._ini import Ini, path_in_ini
from smtkit.decoder._sections import Value
from smtkit.lm._api import estimate_lm
from smtkit.model._manifest import EXPORTED, INI, new_folder
from smtkit.phrases._api import PHRASE_TABLE, check_no_separator, write_moses_tables
from smtkit.phrases._text_tables import reordering_file
from smtkit.pipeline._settings import Settings
from smtkit.text._corpus import read_bitext
from smtkit.text._reader import check_readable

_FACTORS = "input-factor=0 output-factor=0"


def _ini(output: Path, settings: Settings, language_models: Sequence[tuple[Path, int]]) -> Ini:
    def path(file: Path) -> str:
        return "path=" + path_in_ini(file, output / INI)

    table = f"name=TranslationModel0 num-features=4 {path(output / PHRASE_TABLE)} {_FACTORS}"
    features = ["UnknownWordPenalty", "WordPenalty", "PhrasePenalty", f"{TEXT_TABLE} {table}"]
    weights = ["UnknownWordPenalty0= 1", "WordPenalty0= -1", "PhrasePenalty0= 0.2"]
    weights.append("TranslationModel0= 0.2 0.2 0.2 0.2")
    for k, kind in enumerate(settings.phrases().reordering):
        keys = f"num-features={kind.n_values} type={kind.name}-{kind.values} {_FACTORS}"
        features.append(
            f"LexicalReordering name=LexicalReordering{k} {keys} {path(output / reordering_file(kind))}"
        )
        weights.append(f"LexicalReordering{k}=" + " 0.3" * kind.n_values)
    features.append("Distortion")
    weights.append("Distortion0= 0.3")
    for k, (file, order) in enumerate(language_models):
        features.append(f"KENLM name=LM{k} factor=0 {path(file)} order={order}")
        weights.append(f"LM{k}= {0.5 / len(language_models):g}")
    sections = {
        "input-factors": ["0"],
        "mapping": ["0 T 0"],
        "distortion-limit": [str(settings.distortion_limit)],
    }
    sections |= {"feature": features, "weight": weights}
    return Ini(output / INI, {name: list(map(Value, lines)) for name, lines in sections.items()}, False)


def train_moses_layout(
    texts: tuple[StrPath, StrPath],
    output: Path,
    settings: Settings,
    alignment: Sequence[StrPath],
    language_models: Sequence[tuple[Path, int]],
    only_align: bool,
    resources: Resources,
) -> Path:
    """Returns the last file that it wrote. Without a language model, the target text gives one."""
    check_readable(*texts, *alignment, *(file for file, _ in language_models))
    links_name = f"aligned.{settings.heuristic}"
    ini = _ini(output, settings, language_models or [(output / "lm.arpa", settings.lm_order)])
    given = [Path(file).resolve() for file in (*texts, *alignment, *(file for file, _ in language_models))]
    inputs = [file.name for file in given if file.parent == output.resolve()]
    with new_folder(output, EXPORTED, inputs) as (folder, _):
        resources.scratch = scratch_beside(folder)
        pairs = read_bitext(*texts, resources)
        links = (
            read_alignment(alignment, *pairs, settings.heuristic, resources)
            if alignment
            else Aligner.train(*pairs, resources).align(
                *pairs, settings.heuristic, settings.link_threshold, resources
            )
        )
        if links_name not in inputs:
            links.write(folder / links_name)
        if only_align:
            return output / links_name
        check_no_separator(texts, pairs)
        write_moses_tables(pairs, links, settings.phrases(), folder, resources)
        if not language_models:
            order, prune = settings.lm_order, settings.lm_prune
            estimate_lm(texts[1], folder / "lm.arpa", order=order, prune=prune, threads=resources.threads)
        ini.write(folder / INI, "Trained by smtkit; not tuned")
    return output / INI
