"""From parallel text to a tuned model folder: the function behind `smtkit train`."""

from collections.abc import Sequence
from pathlib import Path

from smtkit.core._errors import InputError, StrPath
from smtkit.core._folders import STEPS, scratch_beside
from smtkit.core._resources import Resources
from smtkit.core._steps import Runner
from smtkit.core._warnings import each_warning_once
from smtkit.model._manifest import TRAINED, new_folder
from smtkit.pipeline.results._training import TrainingSummary
from smtkit.pipeline.supervised._files import TrainingFiles
from smtkit.pipeline.supervised._presets import Recipe
from smtkit.pipeline.supervised._settings import TrainingSettings
from smtkit.pipeline.supervised._trainer import Trainer
from smtkit.text.corpora._sides import naming_users_files


def train(
    source: StrPath | Sequence[StrPath],
    target: StrPath | Sequence[StrPath] | None,
    model: StrPath,
    *,
    columns: str | Sequence[str | int] | None = None,
    dev_source: StrPath | None = None,
    dev_target: StrPath | None = None,
    dev_corpus: StrPath | None = None,
    source_lang: str | None = None,
    target_lang: str | None = None,
    tokenized: bool = False,
    characters: bool = False,
    letters: str | None = None,
    mono_source: StrPath | None = None,
    mono_target: StrPath | None = None,
    source_classes: StrPath | None = None,
    target_classes: StrPath | None = None,
    alignment: StrPath | Sequence[StrPath] | None = None,
    lm: StrPath | None = None,
    preset: str = "best",
    max_sentence_length: int | None = None,
    heuristic: str | None = None,
    link_threshold: float | None = None,
    max_phrase_length: int | None = None,
    smoothing: str | None = None,
    reordering: str | None = None,
    hierarchical: bool | None = None,
    max_rule_span: int | None = None,
    max_rule_symbols: int | None = None,
    max_gaps: int | None = None,
    min_gap_words: int | None = None,
    max_chart_span: int | None = None,
    mdl: str | None = None,
    mdl_weight: float | None = None,
    lm_order: int | None = None,
    lm_prune: int | Sequence[int] | None = None,
    distortion_limit: int | None = None,
    pop_limit: int | None = None,
    optimizer: str | None = None,
    metric: str | None = None,
    max_rounds: int | None = None,
    seed: int | None = None,
    classes: int | None = None,
    clustering: str | None = None,
    class_alignment: str | None = None,
    class_tables: str | Sequence[str] | None = None,
    class_lm: int | Sequence[int] | None = None,
    class_lm_order: int | None = None,
    csm: str | Sequence[str] | None = None,
    csm_weighting: str | None = None,
    csm_integration: str | None = None,
    csm_weight: float | None = None,
    membership: str | Sequence[str] | None = None,
    joint: str | Sequence[str] | None = None,
    joint_order: int | None = None,
    backoff: str | Sequence[str] | None = None,
    backoff_threshold: int | None = None,
    backoff_classes: int | None = None,
    unknown_words: str | Sequence[str] | None = None,
    neural: bool | None = None,
    refine: int | None = None,
    max_size: int | str | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    scheduler: str | None = None,
) -> TrainingSummary:
    """Trains and tunes a system on two files that match line by line, and writes its folder.

    Both may be lists of files, which pair up in order. If `target` is None, `source` is a corpus with both
    sides, a folder of them, or a list of either. A setting that is None follows from the preset. Steps
    that an earlier call for the same folder has finished are not run again.

    Args:
        columns: a corpus' source and target, by name, language or number from 1 (default: detected)
        dev_source: text to tune on (default: held out from the training text)
        dev_target: the translation of the dev source
        dev_corpus: both sides of the dev set in one file
        source_lang: the source language (default: the file's suffix, else neutral rules)
        target_lang: the target language, likewise
        tokenized: words are split at spaces and come back unchanged
        characters: translate letters: spelling, transliteration
        letters: characters that belong to words, beyond those learnt from the text
        mono_source: more text in the source language, for its word classes
        mono_target: more in the target language, also for the language models
        source_classes: word classes in mkcls' format, instead of clustering
        target_classes: those of the target language
        alignment: your own links, or GIZA's two A3 files
        lm: your own language model, ARPA or binary
        preset: Moses' standard model, or what has gained on dev data: baseline, best
        max_sentence_length: longer pairs are not aligned
        heuristic: how the two directions are joined: grow-diag-final-and, grow-diag-final, grow-diag,
            grow-final-and, grow-final, grow, intersect, intersection, union, srctotgt, tgttosrc
        link_threshold: the posterior that a word link must exceed
        max_phrase_length: the longest phrase
        smoothing: of phrase counts: none, good-turing, kneser-ney
        reordering: reordering models, with commas, or 'distance'
        hierarchical: rules with gaps and a chart search, in place of phrases
        max_rule_span: the longest phrase that rules are cut from
        max_rule_symbols: words and gaps on a rule's source side
        max_gaps: in a rule
        min_gap_words: the fewest source words that a gap is cut from
        max_chart_span: the most words that a rule translates, with its gaps
        mdl: induces a small table instead of extracting one: none, extended, paper
        mdl_weight: higher gives a smaller table; 0 is the method's own
        lm_order: the language model's order
        lm_prune: by order, the count up to which n-grams are dropped
        distortion_limit: the longest jump; 0 is monotone, -1 unlimited
        pop_limit: the search's effort for each word
        optimizer: the tuning method: mert, mira
        metric: what tuning optimises: bleu, chrf, cer
        max_rounds: of tuning; 0 leaves the model untuned
        seed: for tuning, and for holding out a dev set
        classes: for class alignments, class tables, CSM and the joint model
        clustering: how classes are found: monolingual, bilingual
        class_alignment: merges the classes' links with the words': none, union, intersection
        class_tables: scores over classes, with commas: phrases, lexicon, reordering
        class_lm: a class language model for each number of classes; 0 for none
        class_lm_order: the class language models' order
        csm: class smoothing models, with commas: src, tgt, src+tgt, tgt+src
        csm_weighting: of a phrase's words in CSM: equal, unigram, replacement, likelihood
        csm_integration: CSM as scores of its own, or mixed in: log-linear, linear
        csm_weight: CSM's share in a linear mix; 0 chooses it on the dev set
        membership: the class models that include membership, with commas: lm, phrases, lexicon, reordering,
            csm
        joint: joint models of translation and reordering, with commas: words, classes
        joint_order: the joint models' order
        backoff: the sides on which known words back off to their class, with commas: source, target
        backoff_threshold: the count up to which words back off; -1 for any
        backoff_classes: for back-off and unknown words
        unknown_words: ways to translate unknown words instead of copying them, with commas: classes,
            spelling, compounds, transliteration
        neural: adds neural models: better translations, in minutes instead of seconds
        refine: rounds of learning from the two monolingual texts too
        max_size: prunes the model to fit, such as 60M
        threads: default: all cores
        memory: for counting and sorting, which use the disk beyond it (default: half of all)
        scheduler: the address of a Dask scheduler, whose workers share the folder
    """
    given = dict(locals())
    if target is None:
        given.update(source=None, corpus=source)
    files, recipe = TrainingFiles.of(given), Recipe(preset, TrainingSettings.given_in(given))
    if columns is not None and not files.corpus and dev_corpus is None:
        raise InputError("there is no corpus to take columns from", "Give --corpus, or drop --columns.")
    resources = Resources(threads, memory, scheduler=scheduler)
    with new_folder(model, TRAINED) as (folder, manifest), naming_users_files(), each_warning_once():
        resources.scratch = scratch_beside(folder)
        runner = Runner(folder.with_name(STEPS), resources, Path(model))
        trainer = Trainer(files.unpacked(scratch_beside(folder)), runner, resources)
        result = trainer.train(Path(model).resolve().name, recipe, folder, manifest)
        runner.keep_in(folder, trainer.placed)
    runner.drop_checkpoints()
    return result.summary
