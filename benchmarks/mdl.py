"""BLEU against table size for `smtkit mdl` and both prunings, or the time that induction takes."""

import json

import smtkit
from benchmarks.measure import SMTKIT, plain_copy, run
from smtkit.core._resources import Resources
from smtkit.metrics._scores import corpus_bleu
from smtkit.phrases._criteria import Entries
from smtkit.phrases._pruning import METHODS, best_pairs, pair_scores, write_pruned
from smtkit.text._corpus import read_bitext
from smtkit.text._reader import read_lines

REORDERING = "wbe-msd-bidirectional-fe"
INI = """
[distortion-limit]
{limit}
[search-algorithm]
1
[cube-pruning-pop-limit]
150
[stack]
150
[feature]
UnknownWordPenalty
WordPenalty
PhrasePenalty
PhraseDictionaryMemory name=T num-features={n_scores} path={work}/phrases
LexicalReordering name=R num-features=6 type={model}-allff path={work}/reordering
Distortion
KENLM name=L factor=0 path={work}/lm.bin
[weight]
UnknownWordPenalty0= 1
WordPenalty0= -1
PhrasePenalty0= 0.2
T= {weights}
R= 0.3 0.3 0.3 0.3 0.3 0.3
Distortion0= 0.3
L= 0.5
"""


def add_options(add, path):
    add("--source", type=path, required=True, help="tokenised training text")
    add("--target", type=path, required=True)
    add("--dev", type=path, nargs=2, metavar=("F", "E"), help="without this and --test, time is measured")
    add("--test", type=path, nargs=2, metavar=("F", "E"))
    add("--paper", action="store_true", help="also try the paper's method")
    add("--patience", type=int, default=0, help="seconds after which to stop a timed run")
    add("--weights", type=float, nargs="*", default=[], help="values of --model-weight to try")
    add("--tables", type=path, help="a folder from `smtkit export` or `extract`, with the tables to prune")
    add("--sizes", type=int, nargs="*", default=[], help="what to prune them to")
    add("--rounds", type=int, default=25, help="of tuning, at most")
    add("--distortion-limit", type=int, default=6)
    add("--plot", type=path, help="a picture to draw, with a panel for each points.json beside --work")


def _time(options):
    tenth = len(read_lines(options.source)) // 10
    for method in ("extended", "paper")[: 1 + options.paper]:
        costs = []
        for n_lines in (tenth, None):
            source = plain_copy(options.source, options.work / "source", n_lines)
            target = plain_copy(options.target, options.work / "target", n_lines)
            files = ["--source", source, "--target", target, "--output", options.work / f"{method}.gz"]
            files += ["--reordering-output", options.work / f"{method}-reordering.gz"]
            command = [*SMTKIT, "mdl", *files, "--method", method, "--threads", options.threads]
            costs.append(run(command, stdout=options.work / f"{method}.txt", patience=options.patience))
        ratio = costs[1].seconds / costs[0].seconds
        print(f"{method}: all pairs {costs[1]}; a tenth {costs[0]}; ratio {ratio:.1f}", flush=True)


def _bleu(options):
    """Tunes the tables in the work folder, and returns their dev and test BLEU."""
    work, threads = options.work, options.threads
    if not (work / "lm.bin").exists():
        smtkit.estimate_lm(options.target, binary=work / "lm.bin", threads=threads)
    n_scores = len(read_lines(work / "phrases")[0].split(" ||| ")[2].split())
    fields = {"n_scores": n_scores, "weights": "0.2 " * n_scores, "limit": options.distortion_limit}
    (work / "moses.ini").write_text(INI.format(work=work, model=REORDERING, **fields))
    dev = smtkit.tune_weights(
        work / "moses.ini", *options.dev, work / "tuned.ini", max_rounds=options.rounds, threads=threads
    )
    run([*SMTKIT, "decode", "-f", work / "tuned.ini", "-threads", threads], options.test[0], work / "output")
    return dev, corpus_bleu(read_lines(work / "output"), [read_lines(options.test[1])], tokenized=True)


def _tables(options):
    """Writes each table in turn, and yields its method and size."""
    phrases, reordering = options.work / "phrases", options.work / "reordering"
    for method, weight in [*[("paper", None)] * options.paper, *(("extended", w) for w in options.weights)]:
        settings = {"method": method, "model_weight": weight, "threads": options.threads}
        made = smtkit.induce_phrases(
            options.source, options.target, phrases, reordering_output=reordering, **settings
        )
        yield f"mdl, {method}", made.phrase_pairs
    if options.tables:  # as `prune_phrases`, but each method scores once and cuts its last table further
        whole = options.tables / "phrase-table.gz", options.tables / f"reordering-table.{REORDERING}.gz"
        resources = Resources(options.threads)
        entries, corpus = (
            Entries.read(whole[0], resources),
            read_bitext(options.source, options.target, resources),
        )
        for method in METHODS:
            scores, tables, left = (
                pair_scores(whole[0], entries, method, corpus, resources),
                whole,
                slice(None),
            )
            for size in sorted(options.sizes, reverse=True):
                keep = best_pairs(entries, scores, size)
                write_pruned(tables[0], phrases, (tables[1], reordering), keep[left], resources)
                tables, left = (phrases, reordering), keep
                yield f"prune, {method}", int(keep.sum())


def _plot(files, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.2 * len(files), 3.6), layout="constrained")
    for axes, file in zip(figure.subplots(1, len(files), squeeze=False)[0], files, strict=True):
        for name, points in sorted(json.loads(file.read_text()).items()):
            axes.plot(
                *zip(*sorted((int(size), bleu) for size, bleu in points.items()), strict=True),
                "o-",
                label=name,
            )
        axes.set(title=file.parent.name, xscale="log", xlabel="phrase pairs", ylabel="test BLEU")
    figure.axes[-1].legend()
    figure.savefig(path, dpi=100)


def main(options):
    if not (options.dev and options.test):
        _time(options)
        return
    record = options.work / "points.json"
    points = json.loads(record.read_text()) if record.exists() else {}
    for name, size in _tables(options):
        dev, test = _bleu(options)
        print(f"{name}: {size:,} pairs, dev BLEU {dev:.2f}, test BLEU {test:.2f}", flush=True)
        points.setdefault(name, {})[str(size)] = round(test, 2)
        record.write_text(json.dumps(points))
    if options.plot:
        _plot(sorted(options.work.parent.glob("*/points.json")), options.plot)
