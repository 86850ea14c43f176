"""The function behind `smtkit mdl`."""

import tempfile
from pathlib import Path

from smtkit.core._errors import InputError, StrPath
from smtkit.core._files import check_writable
from smtkit.core._resources import Resources
from smtkit.mdl._induction import Induction
from smtkit.mdl._settings import MdlSettings
from smtkit.phrases.moses._moses_tables import check_no_separator
from smtkit.phrases.moses._outputs import check_outputs, write_outputs
from smtkit.phrases.moses._text_tables import write_tables
from smtkit.phrases.table._table import PhraseTable
from smtkit.pipeline.report._induction import induction_page
from smtkit.pipeline.results._induction import InductionSummary
from smtkit.text.corpora._tokenized import read_bitext
from smtkit.text.files._reader import read_blocks


def _check_reordering(settings: MdlSettings, output: StrPath | None, chosen: bool) -> None:
    if output is None and chosen and settings.reordering_types():
        raise InputError("the reordering table has nowhere to go", "Name a file with --reordering-output.")
    if output is not None and len(settings.reordering_types()) != 1:
        raise InputError("a reordering table holds one model", f"Name one, such as {MdlSettings.reordering}.")


def _write(table: PhraseTable, outputs: list[StrPath], resources: Resources) -> None:
    with tempfile.TemporaryDirectory(dir=resources.scratch, prefix=".") as scratch:
        printed = [Path(scratch, f"{k}.gz") for k in range(1 + len(table.reordering))]
        write_tables(table, printed, resources)
        texts = [(block for _, block in read_blocks(path)) for path in printed]
        write_outputs(list(zip(outputs, texts, strict=False)), resources)


def induce_phrases(
    source: StrPath,
    target: StrPath,
    output: StrPath,
    *,
    method: str = MdlSettings.method,
    model_weight: float | None = None,
    max_sentence_length: int = MdlSettings.max_sentence_length,
    max_phrase_length: int = MdlSettings.max_phrase_length,
    reordering: str | None = None,
    reordering_output: StrPath | None = None,
    report: StrPath | None = None,
    threads: int | None = None,
) -> InductionSummary:
    """Writes a small Moses phrase table for tokenised text, found by minimum description length.

    `method` is "extended", or "paper" for that of González-Rubio and Casacuberta (2014) as it stands.
    A higher `model_weight` gives a smaller extended table. `reordering` names the model for
    `reordering_output`.
    `report` is an HTML page to write, with the curves.
    """
    models = MdlSettings.reordering if reordering is None else reordering
    settings = MdlSettings(method, model_weight, max_sentence_length, max_phrase_length, models)
    _check_reordering(settings, reordering_output, reordering is not None)
    resources = Resources(threads, scratch=check_outputs(output, reordering_output))
    if report is not None:
        check_writable(report)
    texts = read_bitext(source, target, resources)
    check_no_separator((source, target), texts)
    try:
        induction = Induction(*texts, settings, resources)
    except InputError as error:
        raise InputError(error.cause, error.remedy, source) from None
    table = induction.table().in_memory()
    _write(table, [path for path in (output, reordering_output) if path is not None], resources)
    n_pairs = len(texts[0]) - sum(induction.skipped.values())
    summary = InductionSummary(
        n_pairs, induction.skipped, table.n_pairs, induction.lengths(), induction.iterations
    )
    if report is not None:
        induction_page(Path(output).name, method, summary).write(report)
    return summary
