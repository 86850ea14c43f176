"""Lattices and confusion networks. The plainly right answer takes each path as a sentence of its own."""

import math
import random
from itertools import combinations_with_replacement, pairwise

import numpy as np
import pytest
from support import ROOT, SYNTHETIC, lines_of, random_text, write

import smtkit
from smtkit.cli._main import main
from smtkit.decoder.config._ini import Ini
from smtkit.decoder.config._sections import parse_flags

WIDE = ["-s", "0", "-b", "0", "-cbp", "1000000"]
WITH_SCORES = ["-feature-add", "InputFeature name=I", "-weight-overwrite", "I= 0.7"]
EMPTY = "*EPS*"
CLASSES = ROOT / "tests/stored/classes"


def plf(nodes):
    """From a list of (word, probability, length) for each node."""
    return repr(tuple(map(tuple, nodes)))


def network(nodes):
    return "".join(" ".join(f"{word} {p}" for word, p, _ in arcs) + "\n" for arcs in nodes)


def paths(nodes, node=0):
    """Each as (start, end, word, probability) for its arcs."""
    if node == len(nodes):
        yield []
        return
    for word, p, length in nodes[node]:
        for rest in paths(nodes, node + length):
            yield [(node, node + length, word, p), *rest]


def random_lattice(rng, words, n, longest):
    return [
        [
            (word, round(rng.uniform(0.1, 1), 2), rng.randint(1, min(longest, n - node)))
            for word in rng.sample(words, rng.randint(1, 2))
        ]
        for node in range(n)
    ]


def tiny_model(folder, rng):
    """Its table has f0 to f2, and f3 only within longer phrases."""
    sources = {(f"f{k}",) for k in range(3)}
    sources |= {tuple(rng.choices(["f0", "f1", "f2", "f3"], k=rng.randint(2, 3))) for _ in range(14)}
    pairs = [f"{' '.join(f)} ||| {' '.join(rng.choices(['w0', 'w1', 'w2'], k=2))}" for f in sorted(sources)]
    write(folder / "table", [f"{pair} ||| {rng.uniform(0.05, 1):.3f} ||| 0-0" for pair in pairs])
    write(folder / "orders", [f"{pair} |||" + f" {rng.random():.2f}1" * 3 + " 0.2 0.3 0.5" for pair in pairs])
    smtkit.estimate_lm(write(folder / "text", random_text(1, 40, 4, 6)), folder / "lm", order=3)
    features = [
        "LexicalReordering name=R type=hier-msd-bidirectional-fe path=orders",
        "PhraseDictionaryMemory name=T num-features=1 path=table",
        *("Distortion name=D", "KENLM name=L path=lm", "UnknownWordPenalty name=U", "PhrasePenalty name=P"),
    ]
    weights = ["R= 0.1 0.2 0.3 0.15 0.25 0.05", "T= 0.3", "D= 0.2", "L= 0.5", "U= 0.01", "P= 0.1"]
    return write(folder / "moses.ini", ["[feature]", *features, "[weight]", *weights])


def enumerated(decoder, nodes, limit, is_network):
    """The score of every derivation: a text's, with its arcs' scores, and with jumps by the shortest way."""
    every_path, scores = list(paths(nodes)), []
    shortest = {(node, node): 0 for node in range(len(nodes) + 1)}
    for path in every_path:
        for i, j in combinations_with_replacement(range(len(path)), 2):
            key = path[i][0], path[j][1]
            shortest[key] = shortest[key[::-1]] = min(shortest.get(key, 99), j - i + 1)
    for path in every_path:
        node_at = [0, *(arc[1] for arc in path)]
        for found in decoder.decode(" ".join(arc[2] for arc in path), 100_000):
            spans = [(node_at[s.source.start], node_at[s.source.stop]) for s in found.segments]
            copied = [s.source.start for s in found.segments if s.unknown]
            if is_network and any(arc[0] in ("f0", "f1", "f2") for k in copied for arc in nodes[k]):
                continue
            jumps = [shortest[a[1], b[0]] for a, b in pairwise([(0, 0), *spans])]
            gaps = [min(spans[k:])[0] for k in range(len(spans))]
            returns = [
                shortest[gap, end] for gap, (start, end) in zip(gaps, spans, strict=True) if start > gap
            ]
            if limit < 0 or max(jumps + returns) <= limit:
                arcs = sum(math.log(arc[3]) for k, arc in enumerate(path) if k not in copied)
                scores.append(found.score + 0.7 * arcs - 0.2 * (sum(jumps) + found.features["D"][0]))
    return sorted(scores, reverse=True)


@pytest.mark.parametrize("seed", range(16))
def test_wide_search_equals_enumeration(tmp_path, seed):
    rng, limit, is_network = random.Random(seed), [0, 2, 3, -1][seed % 4], seed >= 12
    ini = tiny_model(tmp_path, rng)
    on_text = smtkit.Decoder(ini, [*WIDE, "-dl", "-1"])
    flags = [*WIDE, *WITH_SCORES, "-dl", str(limit), "-inputtype", "1" if is_network else "2"]
    decoders = [smtkit.Decoder(ini, [*flags, "-search-algorithm", algorithm]) for algorithm in "01"]
    for _ in range(3):
        size = (4, 1) if is_network else (7, 4)
        nodes = random_lattice(rng, ["f0", "f1", "f2", "f3", "new"], *size)
        expected = enumerated(on_text, nodes, limit, is_network)
        for decoder in decoders:
            found = decoder.decode(network(nodes) if is_network else plf(nodes), 100_000)
            np.testing.assert_allclose([t.score for t in found], expected, atol=1e-4, err_msg=plf(nodes))
            texts = {" ".join(arc[2] for arc in path) for path in paths(nodes)}
            assert {" ".join(filter(None, t.source_words)) for t in found} <= texts


@pytest.mark.parametrize("seed", range(6))
def test_empty_arcs_are_passed_over(tmp_path, seed):
    rng, is_network = random.Random(seed), seed % 2
    ini = tiny_model(tmp_path, rng)
    on_text = smtkit.Decoder(ini, [*WIDE, "-dl", "0"])
    decoder = smtkit.Decoder(ini, [*WIDE, *WITH_SCORES, "-dl", "0", "-inputtype", str(2 - is_network)])
    for _ in range(8):
        nodes, expected = random_lattice(rng, ["f0", "f1", "f2", EMPTY, EMPTY], 5, 2 - is_network), {}
        for path in paths(nodes):
            words, arcs = [arc[2] for arc in path if arc[2] != EMPTY], sum(math.log(arc[3]) for arc in path)
            for found in on_text.decode(" ".join(words), 1000):
                score = found.score + 0.7 * arcs + 0.1 * (not words)  # silence is one phrase
                expected[found.text] = max(expected.get(found.text, -math.inf), score)
        found = decoder.decode(network(nodes) if is_network else plf(nodes), 1000, distinct=True)
        assert {t.text: t.score for t in found} == pytest.approx(expected, abs=1e-4), nodes


def test_no_run_of_empty_arcs_is_a_barrier(tmp_path):
    ini, pause = tiny_model(tmp_path, random.Random(0)), f"{EMPTY} 1\n" * 50
    decoder = smtkit.Decoder(ini, [*WITH_SCORES, "-inputtype", "1", "-max-phrase-length", "2", "-dl", "3"])
    found = decoder.decode(f"{pause}f0 1\n{pause}new 1\n{pause}")[0]
    assert [word for word in found.source_words if word] == ["f0", "new"]
    assert decoder.decode(pause)[0].text == ""


@pytest.mark.parametrize("flags", [[], ["-search-algorithm", "1", "-cbp", "30"]])
@pytest.mark.parametrize("kind", ["text tables", "compact table", "mixed tables", "factors", "classes"])
def test_one_path_gives_the_result_of_its_text(monkeypatch, kind, flags):
    monkeypatch.chdir(SYNTHETIC.folder)
    ini, lines = SYNTHETIC / "moses.ini", lines_of(SYNTHETIC / "input.xx")[:10]
    if kind == "classes":
        ini = CLASSES / "model/moses.ini"
        lines = [line.lower().replace(".", " .") for line in lines_of(CLASSES / "input")]
    if kind == "mixed tables":
        ini = SYNTHETIC / "more/mixed.ini"
    if kind == "factors":
        flags = [*flags, "-input-factors", "0", "1", "-output-factors", "0", "-report-all-factors"]
        lines = [" ".join(f"{word}|N" for word in line.split()) for line in lines]
    if kind == "compact table":
        flags = [*flags, "-feature-overwrite", "TranslationModel0 path=binary/phrase-ranks.minphr"]
    on_text = smtkit.Decoder(ini, [*flags, *WITH_SCORES])
    for number, write_as in (("1", network), ("2", plf)):
        decoder = smtkit.Decoder(ini, [*flags, *WITH_SCORES, "-inputtype", number])
        for line in [*lines, lines[0].replace(" ", "x ", 2), ""]:
            assert decoder.decode(write_as([[(word, 1, 1)] for word in line.split()]), 5) == on_text.decode(
                line, 5
            )


@pytest.fixture
def decode(tmp_path, capfd):
    ini = tiny_model(tmp_path, random.Random(0))

    def run(text, *flags, status=0):
        (tmp_path / "input").write_text(text, encoding="utf-8")
        assert main(["decode", "-f", str(ini), "-i", str(tmp_path / "input"), *WITH_SCORES, *flags]) == status
        return capfd.readouterr()

    return run


def test_notations_of_other_programs(decode):
    lines = [
        r"""( ( ("it's", 1, 1), ), (('a\'b\\', 0.5, 1,)) , (('(,)',1e0,1)))  """,
        "<seg id=1>((('x',1,1),),)</seg>",
        "((('dead',1,1),('x',1,2),),(),)",
        "()",
        "",
    ]
    assert (
        decode("\n".join([*lines, ""]), "-inputtype", "2", "-dl", "0").out == "it's a'b\\ (,) \nx \nx \n\n\n"
    )


def test_negative_scores_are_logarithms(decode):
    def values(text, warns=False):
        found = decode(text + "\n", "-inputtype", "2", "-n-best-list", "-", "9", "-b", "0")
        assert ("natural logarithms" in found.err) == warns
        return sorted(float(line.split("I= ")[1].split()[0]) for line in found.out.splitlines())

    assert values("((('f0',0.5,1),('f1',0,1),),)") == pytest.approx([-100, math.log(0.5)], abs=1e-5)
    assert values("((('f0',0,1),),)") == [0]
    assert values("((('f0',-2,1),('f1',0,1),),)", warns=True) == [-2, 0]


def test_networks_end_at_empty_lines_or_with_the_file(decode):
    text = "".join(f"a{k} 1\nb 0.2 c 0.8\n\n" for k in range(9)) + "\nlast 1"
    lines = decode(text, "-inputtype", "1", "-dl", "0", "-print-id", "-r").out.splitlines()
    assert lines == [*(f"a{k} c ||| {k} a{k} c " for k in range(9)), "||| 9 ", "last ||| 10 last "]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("plain text", "cannot read the lattice at 'plain text'"),
        ("((('a',1,1),),", "cannot read the lattice at its end"),
        ("((('a',1,1),),(('b,1,1),),)", "at '(('b,1,1),),)'"),
        ("((('a',1,1),),) more", "cannot read the lattice"),
        ("((('a',1,2),),)", "'a' leads beyond the last node"),
        ("((('a',1,0),),)", "ends in '0'"),
        ("((('a',0.5),),)", "ends in '0.5'"),
        ("((('a',1,1,1),),)", "'1 1' in place of 1 score"),
        ("((('a',nan,1),),)", "'nan' in place of 1 score"),
        ("((('a',1,x=2,1),),)", "sparse features"),
        ("((('a b',1,1),),)", "holds a space"),
        ("((('a',1,1),),(),)", "no path leads through"),
        pytest.param(plf([[("a", 1, 1)]] * 2001), "more than 2,000 nodes", id="long"),
    ],
)
def test_faulty_lattices_are_refused_with_their_line(decode, text, message):
    error = decode(f"()\n{text}\n", "-inputtype", "2", status=2).err
    assert "input, line 2: " in error
    assert message in error


def test_every_input_before_a_faulty_one_is_answered(decode):
    done = decode("((('a',1,1),),)\n" * 11 + "(((\n()\n", "-inputtype", "2", status=2)
    assert "input, line 12: " in done.err and done.out.count("\n") == 11


def test_a_faulty_network_is_refused_with_its_line(decode):
    error = decode("a 1\nb 1\n\n" * 7 + "a 1\nb 0.5 c\n", "-inputtype", "1", status=2).err
    assert "input, line 23: 'c' has '' in place of 1 score" in error


def test_old_syntax_has_input_weights(tmp_path):
    sections = ["[ttable-file]", "0 0 0 1 table", "[weight-t]", "1", "[weight-i]", "0.3", "-0.2"]
    for more, expected in ([], ("1", "1")), (["[link-param-count]", "2"], ("2", "0")):
        line = Ini.read(write(tmp_path / "moses.ini", sections + more)).features[-1]
        assert (line.name, line.weights, tuple(line.keys.values())) == (
            "InputFeature0",
            [0.3, -0.2],
            expected,
        )


@pytest.mark.parametrize(("number", "write_as"), [(1, network), (2, plf)])
def test_tuning_learns_to_trust_the_input_scores(tmp_path, monkeypatch, capfd, number, write_as):
    monkeypatch.chdir(SYNTHETIC.folder)
    rng, lines = random.Random(0), lines_of(SYNTHETIC / "input.xx")
    words = sorted({word for line in lines for word in line.split()})
    inputs = [[[(w, 0.6, 1), (rng.choice(words), 0.4, 1)] for w in line.split()] for line in lines]
    more = ["[inputtype]", number, "[stack]", 10, "[feature]", "InputFeature", "[weight]", "InputFeature0= 0"]
    ini = write(tmp_path / "moses.ini", [*lines_of(SYNTHETIC / "moses.ini"), *more])
    source = write(tmp_path / "source", map(write_as, inputs))
    files = ["--ini", ini, "--source", source, "--reference", "input.en", "--output", tmp_path / "tuned.ini"]
    assert main(["tune", *map(str, files), "--max-rounds", "5", "--n-best", "30", "--threads", "1"]) == 0
    printed = capfd.readouterr()
    first = float(printed.err.split("round 1: dev BLEU ")[1].split()[0])
    assert float(printed.out.removeprefix("Dev BLEU ")) > first + 5
    assert Ini.read(tmp_path / "tuned.ini").features[-1].weights[0] > 0.1


def test_a_translator_takes_lattices_but_no_networks_or_terms(tmp_path):
    def ini_for(kind):
        path = tmp_path / f"{kind}.ini"
        Ini.read(plain, parse_flags([*WITH_SCORES, "-inputtype", kind])).write(path, "")
        return path

    plain, lattice = tiny_model(tmp_path, random.Random(0)), "((('f0',0.5,1),('f1',0.5,1),),)"
    expected = smtkit.Decoder(ini_for("2")).decode(lattice)[0].text
    assert smtkit.Translator.load(ini_for("2")).translate([lattice]) == [expected]
    for wish in ({"glossary": {"f0": "term"}}, {"protect": True}):
        with pytest.raises(smtkit.InputError, match="not lattices or factors"):
            smtkit.Translator.load(ini_for("2"), **wish)
    with pytest.raises(smtkit.InputError, match="a confusion network has several lines"):
        smtkit.Translator.load(ini_for("1"))
