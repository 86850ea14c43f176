"""What the steps over classes do. Each writes one file, from nothing but its arguments."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy import ndarray

from smtkit.align._aligner import Aligner
from smtkit.align._alignment import Alignment
from smtkit.classes import _table_models as models
from smtkit.classes._backoff_model import learn_backoff, save_backoff
from smtkit.classes._clustering import cluster, cluster_bilingually
from smtkit.classes._mkcls import read_classes
from smtkit.classes._sequence_models import operation_corpus, save_class_lm, save_joint_model
from smtkit.classes._settings import DEFAULT_ITERATIONS
from smtkit.classes._swap_model import save_swap_model
from smtkit.classes._table_scoring import interpolated, with_class_models
from smtkit.classes._word_classes import SIDE_PREFIXES, WordClasses
from smtkit.core._errors import StrPath
from smtkit.core._resources import Resources
from smtkit.core._steps import version
from smtkit.core._store import Store, write_store
from smtkit.phrases.table._compiled import open_table
from smtkit.pipeline.supervised._word_steps import save_links
from smtkit.text._bigrams import count_bigrams
from smtkit.text._corpus import Corpus, Pairs

_BOTH, _VERSION = "bilingual word classes", 1


def _save_classes(text: Corpus, found: ndarray, path: Path) -> dict[str, int]:
    WordClasses.of(text, found).save(path)
    return {"words": len(found)}


@version(1)
def clustered(path: Path, resources: Resources, text: Corpus, n_classes: int, sweeps: int) -> dict[str, int]:
    text = text.by_frequency()
    return _save_classes(text, cluster(text, n_classes, resources, iterations=sweeps), path)


@version(1)
def given_classes(path: Path, _: Resources, text: Corpus, file: StrPath) -> dict[str, int]:
    text = text.by_frequency()
    return _save_classes(text, read_classes(file, text.vocabulary, for_training=True), path)


@version(1)
def bilingual_classes(
    path: Path, resources: Resources, pairs: Pairs, links: Alignment, text: Corpus, start: list[WordClasses]
) -> None:
    source, target = (side.recoded(classes.words) for side, classes in zip(pairs, start, strict=True))
    found = cluster_bilingually(
        (source, target),
        links,
        count_bigrams(text.recoded(target.vocabulary), resources),
        (start[0].classes, start[1].classes),
        max(each.n_classes for each in start),
        DEFAULT_ITERATIONS,
        resources,
    )
    with write_store(path, _BOTH, _VERSION) as store:
        for old, new, prefix in zip(start, found, SIDE_PREFIXES, strict=True):
            replace(old, classes=new.astype(np.uint32)).write(store, prefix)


@version(1)
def one_side(path: Path, _: Resources, both: Path, side: int) -> None:
    WordClasses.read(Store(both, _BOTH, _VERSION), SIDE_PREFIXES[side]).save(path)


@version(1)
def class_links(
    path: Path,
    resources: Resources,
    pairs: Pairs,
    classes: list[WordClasses],
    links: Alignment,
    how: tuple[str, float],
    both: bool,
) -> None:
    source, target = (own.apply(side).by_frequency() for own, side in zip(classes, pairs, strict=True))
    found = Aligner.train(source, target, resources).align(source, target, *how, resources)
    save_links(links.combined(found, both, resources), path)


@version(1)
def scored_table(
    path: Path,
    resources: Resources,
    table: Path,
    pairs: Pairs,
    links: Alignment,
    classes: list[WordClasses],
    tables: list[str],
    csm: list[str],
    weighting: str,
    membership: list[str],
) -> None:
    sides = models.Side.of(pairs[0], classes[0]), models.Side.of(pairs[1], classes[1])
    chosen: list[models.TableModel] = []
    if "phrases" in tables:
        chosen.append(models.ClassPhrases(sides, "phrases" in membership))
    if "lexicon" in tables:
        chosen.append(models.ClassLexicon(sides, "lexicon" in membership, pairs, links))
    if "reordering" in tables:
        chosen.append(models.ClassReordering(sides, False))
    chosen += [models.ClassSmoothing(sides, "csm" in membership, variant, weighting) for variant in csm]
    with_class_models(open_table(table), chosen, resources).save(path)


@version(1)
def mixed_table(path: Path, resources: Resources, scored: Path, weight: float) -> None:
    interpolated(open_table(scored), weight, resources).save(path)


@version(1)
def class_lm(
    path: Path, resources: Resources, text: Corpus, classes: WordClasses, order: int, room: int | None
) -> None:
    save_class_lm(text, classes, order, room, path, resources)


@version(1)
def swap_model(path: Path, _: Resources, pairs: Pairs, links: Alignment, classes: WordClasses) -> None:
    save_swap_model(pairs[0], links, classes, path)


@version(1)
def joint_model(
    path: Path,
    resources: Resources,
    pairs: Pairs,
    links: Alignment,
    classes: list[WordClasses],
    order: int,
    room: int | None,
) -> None:
    save_joint_model(
        operation_corpus(pairs, links, classes, resources), classes, order, room, path, resources
    )


@version(1)
def backoff(path: Path, _: Resources, pairs: Pairs, links: Alignment, classes: list[WordClasses]) -> None:
    save_backoff(learn_backoff(pairs, links, classes), path)
