"""Binary tables and factored models against Moses: the same ini and flags, for speed and agreement."""

import gzip
from statistics import fmean

import smtkit
from benchmarks.measure import SMTKIT, compare, in_turn, plain_copy, run
from smtkit.text.files._reader import read_lines

REORDERING = "wbe-msd-bidirectional-fe"
WORD, CLASS = range(2)  # the factors; a third is the stem
STEM_LENGTH = 4


def add_options(add, path):
    add("--moses", type=path, required=True, help="a folder whose bin has moses and its binarisers")
    add("--source", type=path, required=True, help="tokenised and escaped text to train on")
    add("--target", type=path, required=True)
    add("--input", type=path, required=True)
    add("--lines", type=int, help="of the input")
    add("--pop-limit", type=int, default=400)
    add("--rounds", type=int, default=3, help="the median counts")
    add("--models", nargs="*", help="default: all")


def _add_factors(text, classes, output):
    known = dict(line.split("\t") for line in read_lines(classes))
    lines = (
        " ".join(f"{word}|{known.get(word, 0)}|{word[:STEM_LENGTH]}" for word in line.split())
        for line in read_lines(text)
    )
    output.write_text("".join(line + "\n" for line in lines), encoding="utf-8")


def _table(pair, path=None, kind="PhraseDictionaryMemory"):
    inputs, outputs = pair.split("-")
    path = path or f"model/phrase-table.{pair}.gz"
    return f"{kind} num-features=4 path={path} input-factor={inputs} output-factor={outputs}", "0.2 " * 4


def _reordering(place=f"path=model/reordering-table.0-0.{REORDERING}.gz"):
    return (
        f"LexicalReordering num-features=6 type={REORDERING} input-factor=0 output-factor=0 {place}",
        "0.3 " * 6,
    )


def _generation(pair):
    inputs, outputs = pair.split("-")
    keys = f"path=model/generation.{pair}.gz input-factor={inputs} output-factor={outputs}"
    return f"Generation num-features=2 {keys}", "0.3 0.1"


CLASS_LM = f"KENLM factor={CLASS} path=lm.{CLASS}.probing", "0.2"
COMPACT, MINLEXR = "PhraseDictionaryCompact", _reordering("path=reordering")
# The steps of each, and its features beyond those that all have.
MODELS = {
    "compact": ("0 T 0", [_table("0-0", "0-0.minphr", COMPACT), MINLEXR]),
    "probing": ("0 T 0", [_table("0-0", "0-0.probing", "ProbingPT"), MINLEXR]),
    "two-factors": ("0 T 0", [_table("0-0,1"), _reordering(), CLASS_LM]),
    "two-factors-compact": ("0 T 0", [_table("0-0,1", "0-0,1.minphr", COMPACT), MINLEXR, CLASS_LM]),
    "two-factors-probing": ("0 T 0", [_table("0-0,1", "0-0,1.probing", "ProbingPT"), MINLEXR, CLASS_LM]),
    "generation": ("0 T 0,0 G 0", [_table("0-0"), _generation("0-1"), _reordering(), CLASS_LM]),
    "two-paths": (
        "0 T 0,1 T 1,1 T 2,1 G 0",
        [_table("0-0,1"), _table("2-2"), _table("1-1"), _generation("2,1-0"), _reordering(), CLASS_LM],
    ),
}


def _write_ini(path, mapping, own):
    features = [
        *[
            ("UnknownWordPenalty", "1"),
            ("WordPenalty", "-1"),
            ("PhrasePenalty", "0.2"),
            ("Distortion", "0.3"),
        ],
        (f"KENLM factor={WORD} path=lm.{WORD}.probing", "0.5"),
        *own,
    ]
    lines = ["[input-factors]", "0", "1", "2", "[distortion-limit]", "6", "[mapping]", *mapping.split(",")]
    lines += ["[feature]", *(f"{line} name=F{k}" for k, (line, _) in enumerate(features))]
    lines += ["[weight]", *(f"F{k}= {weights}" for k, (_, weights) in enumerate(features))]
    text = "".join(line.replace("path=", f"path={path.parent}/") + "\n" for line in lines)
    path.write_text(text, encoding="utf-8")


def _filter(work):
    """As is usual with Moses, which otherwise spends its time on reading text tables."""
    pairs = ["0-0", "0-0,1", "2-2", "1-1"]
    _write_ini(work / "all.ini", "0 T 0,0 T 1,0 T 2,0 T 3", [*map(_table, pairs), _reordering()])
    smtkit.filter_model(work / "all.ini", work / "input", work / "filtered")
    names = [*(f"phrase-table.{pair}.gz" for pair in pairs), f"reordering-table.0-0.{REORDERING}.gz"]
    for file, name in zip(sorted(work.glob("filtered/*.gz")), names, strict=True):
        file.replace(work / "model" / name)


def _set_up(options):
    work, tools = options.work, options.moses / "bin"
    for side, text in (("f", options.source), ("e", options.target)):
        smtkit.cluster_words(text, work / f"classes.{side}", classes=50)
        _add_factors(text, work / f"classes.{side}", work / f"corpus.{side}")
    _add_factors(plain_copy(options.input, work / "input", options.lines), work / "classes.f", work / "input")
    flags = f"-f f -e e -alignment grow-diag-final-and -reordering {REORDERING} -decoding-steps t0,t1,t2,t3"
    flags += " -translation-factors 0-0+0-0,1+2-2+1-1 -generation-factors 0-1+2,1-0"
    run([*SMTKIT, "train", "-corpus", work / "corpus", "-root-dir", work, *flags.split()])
    for factor in (WORD, CLASS):
        run([tools / "build_binary", work / f"model/lm.{factor}.arpa", work / f"lm.{factor}.probing"])
    _filter(work)
    for pair in ("0-0", "0-0,1"):
        table = work / pair
        table.write_bytes(gzip.decompress((work / f"model/phrase-table.{pair}.gz").read_bytes()))
        run([tools / "processPhraseTableMin", "-in", table, "-out", table, "-nscores", 4])
        run([tools / "CreateProbingPT", "--input-pt", table, "--output-dir", f"{table}.probing"])
    rows = work / f"model/reordering-table.0-0.{REORDERING}.gz"
    run([tools / "processLexicalTableMin", "-in", rows, "-out", work / "reordering"])


def _entries(path):
    """Each translation's text, derivation, values and score."""
    for line in read_lines(path):
        _, text, values, score, spans = line.split(" ||| ")
        yield text, spans, [float(each) for each in values.split() if not each.endswith("=")], float(score)


def agreement(ours, theirs):
    pairs = list(zip(_entries(ours), _entries(theirs), strict=True))
    gaps = [max(abs(x - y) for x, y in zip(a[2], b[2], strict=True)) for a, b in pairs if a[:2] == b[:2]]
    gains = [a[3] - b[3] for a, b in pairs]
    return (
        f"{sum(a[0] == b[0] for a, b in pairs)} of {len(pairs)} translations are the same; "
        f"{sum(gap < 0.01 for gap in gaps)} of the {len(gaps)} with the same phrases have the same values; "
        f"smtkit's score is higher for {sum(gain > 0.01 for gain in gains)}, "
        f"lower for {sum(gain < -0.01 for gain in gains)}, and on average {fmean(gains):+.4f}"
    )


def main(options):
    work, limit = options.work, options.pop_limit
    if not (work / "reordering.minlexr").exists():
        _set_up(options)
    flags = ["-search-algorithm", 1, "-cube-pruning-pop-limit", limit, "-stack", limit, "-v", 0]
    flags += ["-threads", options.threads, "-n-best-list", "-", 1, "-include-segmentation-in-n-best"]
    programs = {work / "ours": [*SMTKIT, "decode"], work / "theirs": [options.moses / "bin/moses"]}
    for name in options.models or MODELS:
        _write_ini(ini := work / f"{name}.ini", *MODELS[name])
        jobs = [
            ([*program, "-f", ini, *flags], work / "input", output) for output, program in programs.items()
        ]
        ours, theirs = in_turn(jobs, options.rounds)
        compare(name, ours, "Moses", theirs)
        print(" ", agreement(*programs), flush=True)
