"""What the steps over words do. Each writes one file, from nothing but its arguments."""

import shutil
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy import ndarray

from smtkit.align._aligner import Aligner
from smtkit.align._alignment import Alignment
from smtkit.align._giza import read_alignment
from smtkit.align._hmm import HMM_ROUNDS
from smtkit.align._names import mine_names
from smtkit.align._stems import by_stems
from smtkit.core._errors import InputError, StrPath
from smtkit.core._resources import Resources
from smtkit.core._steps import version
from smtkit.core._store import Store, write_store
from smtkit.lm._compiled import save_automaton
from smtkit.lm._kenlm import is_kenlm
from smtkit.lm._kneser_ney import estimate
from smtkit.lm._loading import is_mapped, load_language_model, load_ngrams
from smtkit.lm._ngrams import SPECIAL_WORDS, Ngrams
from smtkit.mdl._induction import Induction
from smtkit.mdl._settings import MdlSettings
from smtkit.model._transliterator import save_names
from smtkit.phrases.extract._settings import PhraseSettings
from smtkit.phrases.moses._moses_tables import extraction_of
from smtkit.phrases.prune._usefulness import most_useful
from smtkit.phrases.rules._settings import RuleSettings
from smtkit.phrases.table._compiled import open_table
from smtkit.pipeline.refinement._mixed_table import with_real_scores
from smtkit.text._corpus import Corpus, Pairs
from smtkit.text._escape import escape
from smtkit.text._vocabulary import ABSENT, Vocabulary

_LINKS, _VERSION = "word links", 1


def save_links(alignment: Alignment, path: Path) -> None:
    with write_store(path, _LINKS, _VERSION) as store:
        narrowest = np.min_scalar_type(alignment.links.max(initial=0))
        store.add({"links": alignment.links.astype(narrowest), "offsets": alignment.offsets})


def load_links(path: Path) -> Alignment:
    store = Store(path, _LINKS, _VERSION)
    return Alignment(store.array("links").astype(np.int32).reshape(-1, 2), store.array("offsets"))


def _save_ngrams(ngrams: Ngrams, path: Path, resources: Resources) -> dict[str, int]:
    save_automaton(ngrams, path, resources)
    return {"ngrams": sum(map(len, ngrams.levels)), "order": len(ngrams.levels)}


@version(1)
def language_model(
    path: Path,
    resources: Resources,
    text: Corpus,
    order: int,
    prune: tuple[int, ...],
    warn: bool,
    room: int | None,
) -> dict[str, int]:
    return _save_ngrams(estimate(text, order, prune, resources, warn, room), path, resources)


@version(1)
def given_language_model(path: Path, resources: Resources, file: StrPath, text: Corpus) -> dict[str, Any]:
    """The model's words may be escaped already, or as plain as those of the text."""
    probing = is_kenlm(file) and is_mapped(file)
    model = load_language_model(file, resources) if probing else load_ngrams(file, resources)
    escaped = Vocabulary(word if word in SPECIAL_WORDS else escape(word) for word in model.vocabulary.words())
    counts = text.counts() / len(text.tokens)
    unknown = [counts[words.ids_of(text.vocabulary) == ABSENT].sum() for words in (model.vocabulary, escaped)]
    figures = {"unknown": float(min(unknown))}
    if isinstance(model, Ngrams):
        model = replace(model, vocabulary=escaped) if unknown[1] < unknown[0] else model
        return figures | _save_ngrams(model, path, resources)
    if unknown[1] < unknown[0]:
        cause = "words with & ' \" < > [ ] or | must be escaped, which cannot be done to a probing binary"
        raise InputError(cause, "Give its ARPA file, or a trie binary.", file)
    shutil.copyfile(file, path)
    return figures | {"ngrams": 0, "order": model.order}


@version(1)
def word_links(
    path: Path, resources: Resources, pairs: Pairs, heuristic: str, threshold: float, rounds: int = HMM_ROUNDS
) -> None:
    save_links(Aligner.train(*pairs, resources, rounds).align(*pairs, heuristic, threshold, resources), path)


@version(1)
def stem_links(
    path: Path, resources: Resources, pairs: Pairs, heuristic: str, threshold: float, rounds: int
) -> None:
    word_links(path, resources, (by_stems(pairs[0]), by_stems(pairs[1])), heuristic, threshold, rounds)


@version(1)
def given_links(
    path: Path, resources: Resources, files: list[StrPath], lines: Pairs, used: ndarray, heuristic: str
) -> None:
    """The files cover all `lines` of the training text, of which `used` marks those that are aligned."""
    save_links(read_alignment(files, *lines, heuristic, resources).select(used), path)


@version(2)
def transliterations(
    path: Path, resources: Resources, pairs: Pairs, links: Alignment, n_real: int
) -> dict[str, int]:
    """Made-up pairs would show that names are copied."""
    is_real = np.arange(len(pairs[0])) < n_real
    names = mine_names(pairs[0].select(is_real), pairs[1].select(is_real), links.select(is_real))
    save_names(names, path)
    return {"examples": len(names.examples)}


@version(1)
def extracted_table(
    path: Path, resources: Resources, pairs: Pairs, links: Alignment, settings: PhraseSettings | RuleSettings
) -> dict[str, int]:
    if n_pairs := extraction_of(pairs, links, settings, resources).table().save(path):
        return {"pairs": n_pairs}
    raise InputError("no phrase pair could be learnt", "Give more text, and check that its lines match.")


@version(1)
def weighed_table(
    path: Path,
    resources: Resources,
    table: Path,
    pairs: Pairs,
    links: Alignment,
    n_real: int,
    settings: PhraseSettings,
) -> None:
    """The first pairs are the real ones."""
    real = pairs[0].part(0, n_real), pairs[1].part(0, n_real)
    own = extraction_of(real, links.select(np.arange(len(pairs[0])) < n_real), settings, resources)
    with_real_scores(open_table(table), own.table().in_memory(), resources).save(path)


@version(1)
def pruned_table(
    path: Path, resources: Resources, table: Path, room: int, n_translations: int
) -> dict[str, int]:
    return {"pairs": most_useful(open_table(table), room, n_translations, resources).save(path)}


@version(2)
def induced_table(
    path: Path, resources: Resources, pairs: Pairs, links: Alignment | None, settings: MdlSettings
) -> dict[str, Any]:
    induction = Induction(*pairs, settings, resources, links)
    return {
        "pairs": induction.table().save(path),
        "iterations": list(map(asdict, induction.iterations)),
        "lengths": list(induction.lengths().items()),
    }
