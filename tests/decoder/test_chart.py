"""On tiny random grammars, a wide chart search must list exactly the derivations that enumeration finds."""

import math
import random
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from support import SYNTHETIC, arpa_score, random_text, read_arpa, write

import smtkit
from smtkit.decoder.input._sentence import Mark, Sentence
from smtkit.phrases.moses._glue import write_glue

GAP = "[X][X]"
WIDE = ["-cbp", "1000000", "-s", "0", "-b", "0"]


@dataclass(frozen=True)
class Derived:
    words: tuple = ()
    origins: tuple = ()  # the source position that each word is linked to
    table: float = 0
    rules: int = 0
    unknown: int = 0

    def __add__(self, other):
        return Derived(*(getattr(self, name) + getattr(other, name) for name in self.__annotations__))


class TinyGrammar:
    """A rule's target has words with their source symbols, and for a gap its source symbol alone."""

    def __init__(self, folder, seed, length=6, span=20, order=3):
        rng, self.span = random.Random(seed), span
        self.sentence = rng.sample(["f0", *(f"f{k}" for k in range(length))], length)
        self.rules = {}
        for _ in range(18):
            start = rng.randrange(length)
            source = self.sentence[start : start + rng.choice([1, 1, 1, 2, 3, 4])]
            gaps = sorted(rng.sample(range(len(source)), min(rng.randint(0, 2), len(source) - 1)))
            source = tuple(GAP if k in gaps else word for k, word in enumerate(source))
            terminals = [k for k in range(len(source)) if k not in gaps]
            words = rng.choices(["w0", "w1", "w2", "new"], k=rng.randint(not gaps, 2))
            target = [(word, rng.choice(terminals)) for word in words] + [(GAP, k) for k in gaps]
            rng.shuffle(target)
            self.rules[source, tuple(target)] = round(rng.uniform(0.05, 1), 3)
        lines = [
            f"{' '.join(f)} [X] ||| {' '.join(w for w, _ in e)} [X] ||| {p} ||| "
            + " ".join(f"{i}-{j}" for j, (_, i) in enumerate(e))
            for (f, e), p in self.rules.items()
        ]
        write(folder / "table", lines)
        write_glue(folder / "glue")
        text = write(folder / "text", random_text(seed, 25, 4, 6))
        smtkit.estimate_lm(text, folder / "lm", order=order, prune=(0, 0, 1)[: order * (seed % 2)])
        self.lm = read_arpa(folder / "lm")
        self.weights = {name: rng.uniform(-0.3, 1) for name in "LTGWP"} | {"U": 0.01}
        features = [
            "KENLM name=L path=lm",
            "PhraseDictionaryMemory name=T num-features=1 path=table",
            "PhraseDictionaryMemory name=G num-features=1 path=glue",
            *("WordPenalty name=W", "PhrasePenalty name=P", "UnknownWordPenalty name=U"),
        ]
        search = ["[search-algorithm]", 3, "[mapping]", "0 T 0", "1 T 1", "[max-chart-span]", span, 1000]
        weights = [f"{name}= {weight}" for name, weight in self.weights.items()]
        self.ini = write(folder / "moses.ini", [*search, "[feature]", *features, "[weight]", *weights])
        self.spans = cache(self._spans)

    def _spans(self, start, end):
        found = []
        for (source, target), p in self.rules.items() if end - start <= self.span else ():
            for cuts in combinations(range(start + 1, end), len(source) - 1):
                parts = list(zip((start, *cuts), (*cuts, end), strict=True))
                if all(
                    f == GAP or [f] == self.sentence[a:b] for f, (a, b) in zip(source, parts, strict=True)
                ):
                    choices = [
                        self.spans(*parts[i]) if word == GAP else [Derived((word,), (parts[i][0],))]
                        for word, i in target
                    ]
                    found += [sum(each, Derived(table=math.log(p), rules=1)) for each in product(*choices)]
        if end == start + 1 and not found:
            return [Derived((self.sentence[start],), (start,), rules=1, unknown=1)]
        return found

    def derivations(self, start=0):
        """Each with the number of its parts."""
        if start == len(self.sentence):
            return [(Derived(), 0)]
        return [
            (first + rest, n + 1)
            for end in range(start + 1, len(self.sentence) + 1)
            for (rest, n), first in product(self.derivations(end), self.spans(start, end))
        ]

    def scored(self):
        """(total, words, origins, values), best first."""
        language_model = cache(lambda words: math.log(10) * arpa_score(self.lm, [*words, "</s>"]))
        rows = []
        for each, n in self.derivations():
            values = [language_model(each.words), each.table, n * math.log(2.718), -len(each.words) - 2]
            values += [each.rules + n + 2, -100 * each.unknown]
            rows.append((np.dot(values, list(self.weights.values())), each.words, each.origins, values))
        return sorted(rows, reverse=True)


def origins_of(translation):
    return tuple(i for i, _ in sorted(translation.links, key=lambda link: link[1]))


@pytest.mark.parametrize(("seed", "span", "order"), [(k, (20, 3)[k % 3 == 0], 1 + k % 5) for k in range(20)])
def test_wide_search_equals_enumeration(tmp_path, seed, span, order):
    grammar = TinyGrammar(tmp_path, seed, 5, span, order)
    expected, line = grammar.scored(), " ".join(grammar.sentence)
    decoder = smtkit.Decoder(grammar.ini, WIDE)
    found = decoder.decode(line, min(len(expected) + 5, 1000))
    np.testing.assert_allclose([each.score for each in found], [row[0] for row in expected[:1000]], atol=1e-3)
    assert decoder.decode(line)[0] == found[0]
    known = {}
    for _, words, origins, values in expected:
        known.setdefault((words, origins), []).append(values)
    for each in found[:100]:
        values = [each.features[name][0] for name in grammar.weights]
        assert any(
            np.allclose(values, row, atol=1e-3) for row in known[tuple(each.target_words), origins_of(each)]
        )
        assert [j for segment in each.segments for j in segment.target] == list(range(len(each.target_words)))
        assert {i for segment in each.segments for i in segment.source} == set(range(5))
    best = {}
    for total, words, _, _ in expected:
        best.setdefault(" ".join(words), total)
    distinct = decoder.decode(line, 200, distinct=True)
    assert [each.score for each in distinct] == pytest.approx(list(best.values())[:200], abs=1e-3)
    assert [best[each.text] for each in distinct] == pytest.approx(
        [each.score for each in distinct], abs=1e-3
    )
    assert max(Counter(each.text for each in distinct).values()) == 1


def test_the_grammars_reorder_and_nest(tmp_path):
    orders = {row[2] for seed in range(5) for row in TinyGrammar(tmp_path, seed, 5).scored()}
    assert sum(list(order) != sorted(order) for order in orders) > 20


@pytest.mark.parametrize("seed", range(12))
def test_walls_zones_and_forced_words_hold(tmp_path, seed):
    grammar, rng = TinyGrammar(tmp_path, seed), random.Random(seed)
    table = [
        line for line in (tmp_path / "table").read_text().splitlines() if GAP in line or line[2:7] == " [X] "
    ]
    write(tmp_path / "table", table)  # a phrase may cross a wall, as in the phrase search
    engine = smtkit.Decoder(grammar.ini, WIDE)._engine
    wall, start, forced = rng.randint(1, 5), rng.randint(0, 3), rng.randrange(6)
    zone = range(start, start + rng.randint(2, 3))

    def orders(**constraints):
        found = engine.translations(Sentence(grammar.sentence, **constraints), 300, False)
        return found, {origins_of(each) for each in found}

    for order in orders(walls=[wall])[1]:
        assert [i >= wall for i in order] == sorted(i >= wall for i in order)
    for order in orders(zones=[(zone.start, zone.stop)])[1]:
        inside = [j for j, i in enumerate(order) if i in zone]
        assert not inside or inside[-1] - inside[0] + 1 == len(inside)
    for each in orders(marks=[Mark(forced, forced + 1, [("term", 0)])])[0]:
        [segment] = [segment for segment in each.segments if forced in segment.source]
        assert each.target_words[segment.target.start : segment.target.stop] == ["term"]


def small_model(folder, rules):
    ini = TinyGrammar(folder, 1).ini
    write(folder / "table", rules)
    return smtkit.Decoder(ini, ["-xml-input", "exclusive", "-weight-overwrite", "L= 0 T= 1 G= -1 W= 0 P= 0"])


def test_a_zone_with_walls_inside_moves_as_a_whole(tmp_path):
    decoder = small_model(
        tmp_path, [f"{GAP} v [X] ||| V {GAP} [X] ||| 1 ||| 0-1 1-0", "v [X] ||| V [X] ||| 0.001"]
    )
    assert decoder.decode("<zone> ( <wall/> a b <wall/> ) </zone> v")[0].text == "V ( a b )"
    assert decoder.decode("( a b ) <wall/> v")[0].text == "( a b ) V"


def test_empty_lines_gaps_as_words_and_long_lines(tmp_path):
    decoder = small_model(tmp_path, [f"a {GAP} [X] ||| {GAP} A [X] ||| 1 ||| 0-1 1-0"])
    assert [each.text for each in decoder.decode("", 3)] == [""]
    assert decoder.decode("a b")[0].text == "b A"
    assert decoder.decode(GAP)[0].text == GAP
    for n in (1000, 2500):
        assert [len(each.target_words) for each in decoder.decode("a b " * (n // 2), 3)] == [n] * 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-dl", "3"], "distortion-limit does not apply to a hierarchical model"),
        (["-tt"], "report-segmentation-enriched does not apply"),
        (["-feature-add", "Distortion"], "Distortion cannot work in a hierarchical model"),
        (["-non-terminals", "NP"], r"syntactic labels are not supported \(NP\)"),
        (["-unknown-lhs", "file"], "syntactic labels are not supported"),
        (["-inputtype", "2"], "takes no lattices"),
        (["-output-factors", "1"], "cannot have factors"),
        (["-search-algorithm", "5"], "Use search-algorithm 3"),
        (["-mapping", "0 T 0", "0 T 1"], "a path of its own"),
        (["-feature-overwrite", "G path=table"], "no glue grammar"),
        (["-feature-overwrite", "T path=glue"], "a second glue grammar"),
    ],
)
def test_what_cannot_apply_is_refused(tmp_path, flags, message):
    with pytest.raises(smtkit.InputError, match=message):
        smtkit.Decoder(TinyGrammar(tmp_path, 1).ini, flags)


def test_a_phrase_search_refuses_rules(tmp_path):
    with pytest.raises(smtkit.InputError, match="max-chart-span does not apply"):
        smtkit.Decoder(SYNTHETIC / "moses.ini", ["-max-chart-span", "5"])
    with pytest.raises(smtkit.InputError, match="holds rules.*search-algorithm 3"):
        smtkit.Decoder(TinyGrammar(tmp_path, 1).ini, ["-search-algorithm", "1"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rules: rules[:2], "the glue rule .* is missing"),
        (
            lambda rules: [*rules, "[X][S] [X][NP] [X] ||| [X][S] [X][NP] [S] ||| 1"],
            "line 4: .*syntactic labels",
        ),
        (lambda rules: [*rules[:2], rules[2].replace("2.718", "-1")], "line 3: '-1' are not the 1 scores"),
    ],
)
def test_another_glue_grammar_is_refused(tmp_path, change, message):
    ini = TinyGrammar(tmp_path, 1).ini
    write(tmp_path / "glue", change((tmp_path / "glue").read_text().splitlines()))
    with pytest.raises(smtkit.InputError, match=message):
        smtkit.Decoder(ini)


def test_a_probing_model_scores_as_its_arpa_file(tmp_path):
    text = (SYNTHETIC / "input.xx").read_text().splitlines()[:4]
    lists = []
    for name in ("lm.arpa.gz", "lm.probing.bin"):
        flags = [
            *WIDE,
            "-feature-overwrite",
            f"LM0 path={SYNTHETIC / name}",
            "TranslationModel0 table-limit=2",
        ]
        decoder = smtkit.Decoder(SYNTHETIC / "rules/moses.ini", flags)
        lists.append([each.score for line in text for each in decoder.decode(" ".join(line.split()[:6]), 30)])
    assert lists[0] == pytest.approx(lists[1], abs=1e-3)


def test_earlier_lines_change_nothing():
    lines = (SYNTHETIC / "input.xx").read_text().splitlines()
    first, second = (smtkit.Decoder(SYNTHETIC / "rules/moses.ini", ["-cbp", "8"]) for _ in range(2))
    assert [first.decode(line, 5) for line in lines] == [second.decode(line, 5) for line in lines[::-1]][::-1]


def test_a_parsed_line_is_refused():
    decoder = smtkit.Decoder(SYNTHETIC / "rules/moses.ini")
    with pytest.raises(smtkit.InputError, match='syntactic labels are not supported .<tree label="NP">'):
        decoder.decode('<tree label="NP"> la kato </tree> .')


def test_the_old_syntax_weighs_the_language_model_and_words_in_log10(tmp_path):
    rules = SYNTHETIC / "rules"
    lines = ["[search-algorithm]", 3, "[mapping]", "0 T 0", "1 T 1", "[max-chart-span]", 20, 1000]
    lines += ["[ttable-file]", f"6 0 0 4 {rules}/rule-table.gz", f"6 0 0 1 {rules}/glue-grammar"]
    lines += ["[lmodel-file]", f"8 0 3 {rules.parent}/lm.arpa.gz", "[weight-l]", 0.5, "[weight-w]", -1]
    decoder = smtkit.Decoder(write(tmp_path / "moses.ini", [*lines, "[weight-t]", *[0.2] * 4, 1]))
    [best] = decoder.decode((SYNTHETIC / "input.xx").read_text().splitlines()[0])
    assert (best.text, best.score) == (
        "a owl small the books big sees .",
        pytest.approx(1.281, abs=1e-3),
    )  # Moses'


@pytest.mark.parametrize(
    ("rule", "line", "expected"),
    [
        (
            f"a b {GAP} . [X] ||| {GAP} A B . [X] ||| 1 ||| 2-0 0-1 1-2 3-3",
            "<i>a b</i> c .",
            "c <i>A B</i> .",
        ),
        (f"a {GAP} b [X] ||| {GAP} to B A [X] ||| 1 ||| 1-0 2-2 0-3", "a c <i>b</i>", "c <i>to B</i> A"),
        (f"a {GAP} [X] ||| A {GAP} too [X] ||| 1 ||| 0-0 1-1", "<i>a</i> c", "<i>A</i> c too"),
    ],
)
def test_tags_hold_only_their_own_words_of_a_rule(tmp_path, rule, line, expected):
    ini = TinyGrammar(tmp_path, 1).ini
    write(tmp_path / "table", [rule])
    ini.write_text(re.sub(r"(?m)^G= .*", "G= -100", ini.read_text()))
    assert smtkit.Translator.load(ini, protect=True).translate([line]) == [expected]
