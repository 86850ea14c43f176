"""Corpus to untuned model against train-model.perl and lmplz, and extraction against its steps 4 to 7."""

import shutil

from benchmarks.measure import SMTKIT, compare, plain_copy, run


def add_options(add, path):
    add("--moses", type=path, required=True, help="a built mosesdecoder folder")
    add("--mgiza", type=path, help="a folder with mgiza, mkcls, snt2cooc and merge_alignment.py")
    add("--source", type=path, required=True, help="tokenised and cleaned text")
    add("--target", type=path, required=True)
    add(
        "--patience",
        type=int,
        default=0,
        help="seconds after which to stop mgiza; the ratio is then a lower bound",
    )


def main(options):
    """If mgiza is not given or does not finish, both extract from smtkit's densest alignment."""
    work, threads = options.work, options.threads
    source, target = (
        plain_copy(options.source, work / "corpus.f"),
        plain_copy(options.target, work / "corpus.e"),
    )
    texts = ["--source", source, "--target", target, "--threads", threads]
    for name in ("moses", "model"):  # or their steps would be reused
        shutil.rmtree(work / name, ignore_errors=True)
    alignment = work / "moses/model/aligned.grow-diag-final-and"
    moses = [options.moses / "scripts/training/train-model.perl", "-root-dir", work / "moses"]
    moses += ["-corpus", work / "corpus", "-f", "f", "-e", "e", "-cores", threads, "-sort-buffer-size", "4G"]
    moses += ["-alignment", "grow-diag-final-and", "-reordering", "msd-bidirectional-fe"]
    if options.mgiza:
        untuned = ["--tokenized", "--preset", "baseline", "--max-rounds", 0]
        ours = run([*SMTKIT, "train", *texts, *untuned, "--model", work / "model"])
        theirs = run([options.moses / "bin/lmplz", "-o", 5, "-S", "4G", "-T", work], target, work / "lm.arpa")
        aligner = ["-external-bin-dir", options.mgiza, "-mgiza", "-mgiza-cpus", threads]
        theirs += run([*moses, *aligner, "-last-step", 3], patience=options.patience)
    stopped = not alignment.exists()
    if stopped:
        run([*SMTKIT, "align", *texts, "--threshold", 0, "--output", alignment])
    tables = run([*moses, "-first-step", 4, "-last-step", 7, *["-parallel"] * (threads > 1)])
    extract = run([*SMTKIT, "extract", *texts, "--alignment", alignment, "--output", work / "tables"])
    compare("Extraction, scoring and reordering", extract, "Moses", tables)
    if options.mgiza:
        compare(
            "Corpus to untuned model" + " (mgiza stopped early)" * stopped, ours, "Moses", theirs + tables
        )
