"""From two unrelated texts to a model folder: the function behind `smtkit decipher`."""

import time
from contextlib import suppress
from pathlib import Path

from smtkit.core._errors import InputError, StrPath
from smtkit.core._folders import STEPS, scratch_beside
from smtkit.core._resources import Resources
from smtkit.core._steps import Runner
from smtkit.model._deciphered import LANGUAGE_MODEL
from smtkit.model._manifest import DECIPHERED, TRAINED, new_folder, read_manifest
from smtkit.pipeline.report._decipherment import decipherment_page
from smtkit.pipeline.report._page import REPORT
from smtkit.pipeline.results._decipherment import Decipherment
from smtkit.pipeline.unsupervised._learning import Learning
from smtkit.pipeline.unsupervised._run import DeciphermentRun
from smtkit.pipeline.unsupervised._settings import DeciphermentSettings
from smtkit.pipeline.unsupervised._task_files import TaskFiles, read_task


def _replaceable_kind(model: StrPath) -> str:
    """A run may replace the folder of any other, refined or not, but never one that `train` wrote."""
    with suppress(InputError):
        if "decipherment" in read_manifest(model, TRAINED):
            return TRAINED
    return DECIPHERED


def decipher_text(
    input: StrPath,
    lm_text: StrPath,
    model: StrPath,
    *,
    reference: StrPath | None = None,
    seed_lexicon: StrPath | None = None,
    source_lang: str | None = None,
    target_lang: str | None = None,
    tokenized: bool = False,
    method: str = "em",
    blind: bool = False,
    characters: bool = False,
    refine: int = 0,
    lm_order: int | None = None,
    iterations: int | None = None,
    batch_size: int | None = None,
    edit_rate: float | None = None,
    decoding: str | None = None,
    seed: int | None = None,
    lexicon: str | None = None,
    threshold: float | None = None,
    interpolation: float | None = None,
    backoff: str | None = None,
    search: str | None = None,
    histogram: int | None = None,
    lexical_beam: int | None = None,
    lm_beam: int | None = None,
    beam_threshold: float | None = None,
    ranking: str | None = None,
    start: str | None = None,
    start_size: int | None = None,
    start_order: int | None = None,
    start_iterations: int | None = None,
    restarts: int | None = None,
    symbols: str | None = None,
    spaces: str | None = None,
    sweeps: int | None = None,
    first_sample: str | None = None,
    averaged: int | None = None,
    output: str | None = None,
    candidates: int | None = None,
    phrases: int | None = None,
    silent_words: int | None = None,
    phrase_weight: float | None = None,
    concentration: float | None = None,
    fertility_concentration: float | None = None,
    max_fertility: int | None = None,
    fertility_cap: float | None = None,
    null_rate: float | None = None,
    swap_rate: float | None = None,
    bits: int | None = None,
    sharpness: float | None = None,
    popularity: float | None = None,
    spelling_weight: float | None = None,
    copy_share: float | None = None,
    tries: int | None = None,
    operator_interval: int | None = None,
    signature_interval: int | None = None,
    check_interval: int | None = None,
    shard_size: int | None = None,
    annealing: float | None = None,
    first_lm_weight: float | None = None,
    first_smoothing: float | None = None,
    context_words: int | None = None,
    refine_words: int | None = None,
    refine_pop_limit: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Decipherment:
    """Learns to translate `input` into the language of the unrelated `lm_text`, and writes a model folder.

    A setting that is None follows from the texts. A run that is interrupted goes on from where it was
    when it is called again.

    Args:
        reference: the right output, only to report scores
        seed_lexicon: known pairs: source word, target word and, optionally, weight
        source_lang: the source language (default: the file's suffix, else neutral rules)
        target_lang: the target language, likewise
        tokenized: words are split at spaces (default: unless the input looks like raw text)
        method: EM, hash sampling, or one of two baselines: em, hash, gibbs, identity
        blind: use no likeness or identity of spelling
        characters: the input is a cipher of letters
        refine: rounds of back-translation, which make a phrase-based model
        lm_order: the language model's order
        iterations: passes of EM over the text; 0 keeps the start
        batch_size: tokens between two updates of online EM; 0 is batch EM
        edit_rate: the chance of a swap, an insertion or a deletion; 0 is word for word
        decoding: the likeliest word at each place, or the likeliest path: posterior, viterbi
        seed: for restarts, classes and the order of batches
        lexicon: thresholded and smoothed, or the whole table: sparse, full
        threshold: the least p(f|e) that a sparse lexicon keeps
        interpolation: its weight against the back-off
        backoff: the model of source words that smooths it: uniform, unigram, kneser-ney
        search: how the trellis is pruned: exact, histogram, preselection
        histogram: hypotheses kept at each position
        lexical_beam: preselected words from the lexicon
        lm_beam: preselected words from the language model
        beam_threshold: preselection also drops what scores less than this share of the best
        ranking: preselect by p(f|e) p(e), or by p(f|e): joint, conditional
        start: where the first lexicon comes from: bigrams, classes, key, random, uniform
        start_size: classes, or words whose bigrams count, on each side
        start_order: the language model's order for the other starts
        start_iterations: of each start
        restarts: starts, of which the likeliest goes on
        symbols: what a symbol of a letter cipher is: characters, tokens
        spaces: whether such a cipher shows word spaces, enciphers them, or has none: kept, hidden, none
        sweeps: passes of the sampler over the text
        first_sample: from EM's lexicon, or identical or random words: em, identity
        averaged: the last rounds, over whose samples the lexicon is averaged
        output: print the input decoded anew, or the last sample: decoded, sample
        candidates: the commonest target words, which any source word may become
        phrases: the commonest two-word phrases, likewise
        silent_words: the commonest target words, which may leave no source word
        phrase_weight: of a phrase, against a word
        concentration: of the translation model's prior
        fertility_concentration: of the fertility model's prior
        max_fertility: source words for one target word
        fertility_cap: the share of a long sentence that one word may explain
        null_rate: the weight of a source word without a target word
        swap_rate: the chance that two neighbours swap
        bits: in a signature; a multiple of 32
        sharpness: how strongly the proposal prefers near signatures
        popularity: the power of a candidate's frequency in the proposal
        spelling_weight: of letter trigrams in a signature, against contexts
        copy_share: of proposals that copy from another token of the word
        tries: proposals for each token in a sweep
        operator_interval: sweeps between the moves of order and fertility
        signature_interval: sweeps between updates of signatures; 0 freezes them
        check_interval: sweeps between those that may reject a proposal
        shard_size: tokens in a shard, whose counts merge each sweep; 0 is all
        annealing: the share of the sweeps that lead up to the true model
        first_lm_weight: the language model's weight when annealing starts
        first_smoothing: the priors' weight against the counts, likewise
        context_words: the commonest words, which are matched anew; 0 for none
        refine_words: words in each sample that is back-translated; four times so in the last
        refine_pop_limit: the effort of the phrase-based systems' search
        threads: default: all cores
        scheduler: the address of a Dask scheduler, whose workers share the folder
    """
    given, clock = dict(locals()), time.perf_counter()
    settings, files = DeciphermentSettings.of(given), TaskFiles.of(given)
    resources = Resources(threads, scheduler=scheduler)
    with new_folder(model, _replaceable_kind(model)) as (folder, manifest):
        scratch = resources.scratch = scratch_beside(folder)
        manifest["kind"] = TRAINED if refine else DECIPHERED
        task, answers, texts = read_task(
            files, settings.em, characters, blind, settings.word_for_word, resources
        )
        runner = Runner(folder.with_name(STEPS), resources, Path(model))
        runner.stopwatch.seconds["reading"] = time.perf_counter() - clock
        lm_path = (scratch if refine else folder) / LANGUAGE_MODEL
        run = DeciphermentRun(Learning(task, answers, settings, lm_path, runner, resources), answers, texts)
        manifest.update(run.back_translate(folder, scratch) if refine else run.decipher(folder))
        decipherment_page(Path(input).name, run.result, run.details()).write(folder / REPORT)
    runner.drop_checkpoints()
    return run.result
