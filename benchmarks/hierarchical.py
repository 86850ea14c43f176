"""Rule extraction against train-model.perl; chart decoding against Moses and Moses2, and by line length."""

import gzip
import re
import shutil
import sys
from statistics import fmean

from benchmarks.decoding import TOLERANCE
from benchmarks.measure import SMTKIT, compare, in_turn, plain_copy, run
from smtkit.metrics._scores import corpus_bleu
from smtkit.text._escape import escape
from smtkit.text.files._reader import read_lines

OUR_SHARES = (0.5, 0.7, 1, 1.2, 1.4, 1.6, 1.8, 2, 2.4, 2.8, 4, 5.6, 8, 16)  # of the peer's pop limit


def add_options(add, path):
    add("--moses", type=path, help="a built mosesdecoder folder")
    add("--source", type=path, help="tokenised and cleaned text, to compare extraction on")
    add("--target", type=path)
    add("--pairs", type=int, help="how many of its lines (default: all)")
    add("--model", type=path, help="from 'smtkit train --hierarchical --tokenized --preset baseline'")
    add("--input", type=path, help="tokenised text, to compare decoding on")
    add("--reference", type=path)
    add("--lines", type=int, help="how many of its lines (default: all)")
    add("--peers", nargs="+", choices=("Moses2", "Moses"), default=["Moses2", "Moses"])
    add("--pop-limit", type=int, nargs="+", default=[200], help="the peers'")
    add(
        "--lengths",
        type=int,
        nargs="+",
        help="in place of the peers: time the input in lines of so many words",
    )
    add("--rounds", type=int, default=3)


def _escaped_copy(source, destination, n_lines):
    lines = read_lines(plain_copy(source, destination, n_lines))
    destination.write_text("".join(escape(line) + "\n" for line in lines), encoding="utf-8")
    return destination


def _compare_extraction(options):
    work, threads = options.work, options.threads
    texts = [
        "--source",
        _escaped_copy(options.source, work / "corpus.f", options.pairs),
        "--threads",
        threads,
    ]
    texts += ["--target", _escaped_copy(options.target, work / "corpus.e", options.pairs)]
    shutil.rmtree(work / "moses", ignore_errors=True)
    alignment = work / "moses/model/aligned.grow-diag-final-and"
    run([*SMTKIT, "align", *texts, "--output", alignment])
    moses = [options.moses / "scripts/training/train-model.perl", "-root-dir", work / "moses"]
    moses += ["-corpus", work / "corpus", "-f", "f", "-e", "e", "-cores", threads, "-sort-buffer-size", "4G"]
    moses += ["-alignment", "grow-diag-final-and", "-hierarchical", "-glue-grammar"]
    theirs = run([*moses, "-first-step", 4, "-last-step", 6, *["-parallel"] * (threads > 1)])
    ours = run(
        [*SMTKIT, "extract", "--hierarchical", *texts, "--alignment", alignment, "--output", work / "tables"]
    )
    compare("Rule extraction and scoring", ours, "Moses", theirs)


def _set_up(options, text):
    """Each peer gets a probing language model, and the rules that the input can use."""
    work, tools = options.work, options.moses / "bin"
    if not (work / "Moses.ini").exists():
        run([*SMTKIT, "export", "--model", options.model, "--kenlm", "--output", work / "exported"])
        run(
            [
                *SMTKIT,
                "filter",
                "--ini",
                work / "exported/moses.ini",
                "--input",
                text,
                "--output",
                work / "cut",
            ]
        )
        shutil.copyfile(work / "cut/moses.ini", work / "Moses.ini")
    if "Moses2" in options.peers and not (work / "Moses2.ini").exists():
        (work / "rules").write_bytes(gzip.decompress((work / "cut/phrase-table.1.gz").read_bytes()))
        flags = ["--num-scores", 4, "--log-prob", "--scfg"]
        run(
            [
                tools / "CreateProbingPT",
                "--input-pt",
                work / "rules",
                "--output-dir",
                work / "probing",
                *flags,
            ]
        )
        ini = (
            (work / "Moses.ini").read_text(encoding="utf-8").replace("PhraseDictionaryMemory", "ProbingPT", 1)
        )
        ini = re.sub(r"\S+phrase-table.1.gz", f"path={work}/probing", ini)
        (work / "Moses2.ini").write_text(ini, encoding="utf-8")
    return {peer: [tools / peer.lower(), "-f", work / f"{peer}.ini", "-v", 0] for peer in options.peers}


def _results(output, references):
    """The mean model score, and BLEU."""
    scores, _, texts = zip(*(line.partition(" ") for line in read_lines(output)), strict=True)
    return fmean(map(float, scores)), corpus_bleu(texts, [references], tokenized=True)


def _compare_decoding(options):
    """Each decoder's time on an empty input is subtracted, since Moses spends long on reading text tables."""
    work, output = options.work, options.work / "output"
    text = _escaped_copy(options.input, work / "input", options.lines)
    references = read_lines(_escaped_copy(options.reference, work / "reference", options.lines))

    def searching(command, pop_limit):
        limits = ["-cube-pruning-pop-limit", pop_limit, "-stack", pop_limit]
        return [*command, *limits, "-threads", options.threads, "-output-hypo-score"], text, output

    decode, ours_at = [*SMTKIT, "decode", "-f", options.model / "moses.ini"], {}
    our_start_up = run(decode, repeats=3)
    for peer, command in _set_up(options, text).items():
        start_up = run(command)
        compare("Start-up", our_start_up, peer, start_up)
        for pop_limit in options.pop_limit:
            [theirs] = in_turn([searching(command, pop_limit)], options.rounds)
            wanted, bleu = _results(output, references)
            for limit in (round(share * pop_limit) for share in OUR_SHARES):
                if limit not in ours_at:
                    run(*searching(decode, limit))
                    ours_at[limit] = _results(output, references)
                if ours_at[limit][0] >= wanted - TOLERANCE:
                    break
            [ours] = in_turn([searching(decode, limit)], options.rounds)
            title = f"Pop limit {pop_limit}: score {wanted:.4f}, BLEU {bleu:.2f}"
            title += " (smtkit at {}: {:.4f}, {:.2f})".format(limit, *ours_at[limit])
            compare(title, ours.without(our_start_up), peer, theirs.without(start_up))


def _time_lengths(options):
    """The same words each time, so the rules to be found and scored are nearly the same."""
    words = " ".join(read_lines(_escaped_copy(options.input, options.work / "input", options.lines))).split()
    decode, jobs = [*SMTKIT, "decode", "-f", options.model / "moses.ini", "-threads", options.threads], []
    for length in options.lengths:
        lines = (" ".join(words[at : at + length]) + "\n" for at in range(0, len(words), length))
        (text := options.work / f"lines-of-{length}").write_text("".join(lines), encoding="utf-8")
        jobs.append((decode, text))
    start_up, *costs = in_turn([(decode,), *jobs], options.rounds)
    for length, cost in zip(options.lengths, costs, strict=True):
        print(f"Lines of {length} words: {1e3 * cost.without(start_up).busy / len(words):.2f} ms a word")


def main(options):
    if options.lengths:
        _time_lengths(options)
        return
    if options.moses is None:
        sys.exit("Give --moses, or --lengths.")
    if options.source:
        _compare_extraction(options)
    if options.model:
        _compare_decoding(options)
