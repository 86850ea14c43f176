"""The function behind `smtkit extract`."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from smtkit.align._alignment import Alignment
from smtkit.core._errors import InputError, StrPath
from smtkit.core._files import check_writable
from smtkit.core._resources import Resources
from smtkit.phrases._compiled import open_table
from smtkit.phrases._extraction import Extraction
from smtkit.phrases._settings import DEFAULT_REORDERING, PhraseSettings
from smtkit.phrases._text_tables import reordering_file, write_lexicon, write_tables
from smtkit.text._corpus import Corpus, read_bitext
from smtkit.text._reader import check_readable

PHRASE_TABLE = "phrase-table.gz"


def check_no_separator(paths: Sequence[StrPath], texts: Sequence[Corpus]) -> None:
    for path, text in zip(paths, texts, strict=True):
        if (bars := text.vocabulary.find("|||")) is not None:
            remedy = "Write each | as &#124;, or use 'smtkit train --model', which does that."
            raise InputError("'|||' separates a table's fields", remedy, path, text.line_of(bars))


def write_moses_tables(
    texts: tuple[Corpus, Corpus],
    links: Alignment,
    settings: PhraseSettings,
    folder: Path,
    resources: Resources,
    links_file: StrPath | None = None,
) -> int:
    extraction = Extraction(*texts, links, settings, resources)
    paths = [folder / name for name in (PHRASE_TABLE, *map(reordering_file, settings.reordering))]
    with tempfile.TemporaryDirectory(dir=folder, prefix=".") as scratch:
        compiled = Path(scratch, "table")
        n_pairs = extraction.table().save(compiled)
        if n_pairs == 0:
            raise InputError("no phrase pair fits these links", "Align the corpus again.", links_file)
        write_lexicon(extraction.lexicon, texts[0].vocabulary, texts[1].vocabulary, folder, resources)
        write_tables(open_table(compiled), paths, resources)
    return n_pairs


def extract_phrases(
    source: StrPath,
    target: StrPath,
    alignment: StrPath,
    output: StrPath,
    *,
    max_phrase_length: int = 7,
    smoothing: str = "none",
    reordering: str = DEFAULT_REORDERING,
    threads: int | None = None,
    memory: int | str | None = None,
    scheduler: str | None = None,
) -> int:
    """Writes Moses' lexical, phrase and reordering tables into a folder; returns the number of pairs.

    `smoothing` is "none", "good-turing" or "kneser-ney". `reordering` lists models with commas.
    """
    settings = PhraseSettings.parse(max_phrase_length, smoothing, reordering)
    check_readable(source, target, alignment)
    folder = Path(output)
    resources = Resources(threads, memory, check_writable(folder / PHRASE_TABLE), scheduler)
    texts = read_bitext(source, target, resources)
    check_no_separator((source, target), texts)
    return write_moses_tables(
        texts, Alignment.read(alignment, *texts, resources), settings, folder, resources, alignment
    )
