"""What learning gains against the static model and against retraining, how it scales, and confidences."""

import difflib
import random
import re
import resource
import time
from collections import Counter, defaultdict
from itertools import product

import numpy as np

import smtkit
from benchmarks.measure import SMTKIT, run
from benchmarks.streams import Clock, Ours, bleu, fresh_copy, read_pairs, work_through

_WORD, _TERM = re.compile(r"\w+|\S"), re.compile(r"[^\W\d_]{4,}")
_LEAST_DICE = 0.6


def add_options(add, path):
    add("part", choices=("stream", "retraining", "growth", "confidence"))
    add("--model", type=path, required=True)
    add("--languages", nargs=2, required=True)
    texts = "two files with the languages' suffixes, or corpora"
    add("--new", type=path, nargs="+", help=f"the pairs to learn: {texts}")
    add("--new-test", type=path, nargs="+", help="more of their domain")
    add("--pairs", type=int, help="how many to learn (default: all)")
    add("--learning", action="store_true", help="for confidence: learn each pair once it is rated")
    for name in ("train", "dev", "test"):
        add(f"--old-{name}", type=path, nargs=2, help="of the model")


def _read(options, name):
    return read_pairs(getattr(options, name), options.languages)[: options.pairs if name == "new" else None]


def _written(options, name, pairs):
    """The flags' files."""
    paths = [options.work / f"{name}.{language}" for language in options.languages]
    for path, side in zip(paths, zip(*pairs, strict=True), strict=True):
        path.write_text("".join(line + "\n" for line in side), encoding="utf-8")
    return paths


def _bleu_of(model, pairs):
    return bleu(
        smtkit.Translator.load(model, exact_matches=False).translate(each[0] for each in pairs), pairs
    )


def corrections_kept(pairs, lines):
    """For each term that is wrong where it first occurs, whether it is right where it next does.

    A term is a source word and a target word that mostly occur together, so no aligner has a say.
    """
    words = [
        [set(_TERM.findall(side.replace("_", "").lower())) for side in row]
        for row in zip(*zip(*pairs, strict=True), lines, strict=True)
    ]
    counts, places = (
        [Counter(word for row in words for word in row[side]) for side in range(2)],
        defaultdict(list),
    )
    for place, (own, other, _) in enumerate(words):
        for pair in product(own, other):
            places[pair].append(place)
    terms = {
        (*found[:2], target)
        for (source, target), found in places.items()
        if len(found) > 1 and 2 * len(found) >= _LEAST_DICE * (counts[0][source] + counts[1][target])
    }
    return [word in words[second][2] for first, second, word in terms if word not in words[first][2]]


def stream(options):
    pairs = _read(options, "new")
    print(f"{len(pairs):,} segments; static: BLEU {_bleu_of(options.model, pairs):.2f}")
    lines, _, clock = work_through(Ours(fresh_copy(options.model, options.work), exact_matches=False), pairs)
    print(f"learning: BLEU {bleu(lines, pairs):.2f}; {clock}")
    kept = corrections_kept(pairs, lines)
    print(f"of {len(kept):,} terms that were corrected once, {np.mean(kept):.1%} are right the next time")


def _timed(*arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    cost, after = run([*SMTKIT, *arguments]), resource.getrusage(resource.RUSAGE_CHILDREN)
    return f"{sum(after[:2]) - sum(before[:2]):.2f} s of the processor, {cost.seconds:.2f} s by the wall"


def retraining(options):
    new, tests = _read(options, "new"), [_read(options, name) for name in ("new_test", "old_test")]
    (source, target), taught = _written(options, "new", new), fresh_copy(options.model, options.work)
    texts, both = ["--source", source, "--target", target], options.work / "both"
    old = ["--source", options.old_train[0], "--target", options.old_train[1]]
    old += ["--dev-source", options.old_dev[0], "--dev-target", options.old_dev[1]]
    times = {
        options.model: "",
        taught: _timed("update", "--model", taught, *texts),
        both: _timed("train", "--model", both, *old, *texts, "--threads", options.threads),
    }
    for name, (model, seconds) in zip(("static", "taught", "retrained"), times.items(), strict=True):
        scores = (_bleu_of(model, pairs) for pairs in tests)
        print("{}: BLEU {:.2f} on the new domain, {:.2f} on the old; {}".format(name, *scores, seconds))


def growth(options):
    """Where there are too few pairs, others are made of the halves of two."""
    pairs, test, rng = _read(options, "new"), _read(options, "new_test")[:300], random.Random(1)
    few, many = pairs[:100], list(pairs)
    while len(many) < options.pairs:
        first, second = ([line.split() for line in pair] for pair in rng.sample(pairs, 2))
        many.append(
            [" ".join(a[: len(a) // 2] + b[len(b) // 2 :]) for a, b in zip(first, second, strict=True)]
        )
    for learnt in (few, many):
        model = fresh_copy(options.model, options.work)
        smtkit.update_model(model, *_written(options, "new", learnt))
        seconds = []
        for _ in ("journal", "folded"):
            start = time.process_time()
            system = Ours(model, exact_matches=False)
            seconds.append(time.process_time() - start)
            system.translator.fold()
        system.translator.translate(source for source, _ in few)  # which reads the mapped files in
        clock = work_through(system, test)[2]
        print(
            f"after {len(learnt):,}: learn {clock.shown('learn')}; translate {clock.shown('translate')};",
            end=" ",
        )
        print("opening {:.2f} s, folded {:.2f} s".format(*seconds))


def labelled_words(rated, reference):
    """Each word's confidence, whether the reference has it in its place, and whether anywhere."""
    own, other = (
        [word.lower() for word in words]
        for words in ([w.text for w in rated.words], _WORD.findall(reference))
    )
    parts = [(k, part) for k, word in enumerate(own) for part in _WORD.findall(word)]
    blocks = difflib.SequenceMatcher(
        None, [part for _, part in parts], other, autojunk=False
    ).get_matching_blocks()
    matched = {at for start, _, size in blocks for at in range(start, start + size)}
    moved = {k for at, (k, _) in enumerate(parts) if at not in matched}
    lacking = {k for k, part in parts if part not in other}
    return [(word.confidence, k not in moved, k not in lacking) for k, word in enumerate(rated.words)]


def area_under_curve(scores, labels):
    wrong = np.sort(scores[~labels])
    return (
        (np.searchsorted(wrong, scores[labels]) + np.searchsorted(wrong, scores[labels], "right")).mean()
        / 2
        / len(wrong)
    )


def confidence(options):
    translator = smtkit.Translator.load(fresh_copy(options.model, options.work), exact_matches=False)
    clock, rows = Clock(), []
    for source, reference in _read(options, "new"):
        with clock.timing("confidence"):
            rated = translator.confidence(source)
        if options.learning:
            translator.learn(source, reference)
        words = labelled_words(rated, reference)
        rows += [(*row, word.text[0].isalnum()) for row, word in zip(words, rated.words, strict=True)]
    scores, in_place, anywhere, is_word = np.array(rows).T
    for name, labels in (("in its place", in_place > 0), ("anywhere", anywhere > 0)):
        areas = (area_under_curve(scores[kept], labels[kept]) for kept in (is_word >= 0, is_word > 0))
        print(
            "right {}: AUC {:.3f}, without punctuation {:.3f};".format(name, *areas),
            f"{labels.mean():.0%} are right",
        )
    print(f"mean confidence {scores.mean():.0%}; {clock.shown('confidence')} a segment")


def main(options):
    {part.__name__: part for part in (stream, retraining, growth, confidence)}[options.part](options)
