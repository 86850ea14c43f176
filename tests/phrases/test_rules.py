from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from phrases.test_extraction import aligned_corpus, extract
from support import SYNTHETIC, lines_of, numbers, write

import smtkit
from smtkit.align._alignment import Alignment
from smtkit.core._resources import Resources
from smtkit.phrases.moses._glue import read_glue
from smtkit.phrases.moses._text_tables import read_tables, write_tables
from smtkit.phrases.rules._extraction import RuleExtraction
from smtkit.phrases.rules._settings import RuleSettings
from smtkit.text.corpora._tokenized import read_bitext

RECORDED = SYNTHETIC / "rules"
GAP = "[X][X]"


def read_rules(path):
    """{(source, target, the links of the gaps): (scores, links, counts)}"""
    rules = {}
    for line in lines_of(path):
        source, target, scores, links, counts = (field.strip() for field in line.split("|||")[:5])
        pairs = sorted(tuple(map(int, link.split("-"))) for link in links.split())
        gaps = tuple((i, j) for i, j in pairs if source.split()[i] == GAP)
        rules[source, target, gaps] = numbers(scores), pairs, numbers(counts)
    return rules


def side(words, span, gaps):
    """Its text, and where each gap stands in it."""
    kept = [at for at in span if not any(gap.start < at < gap.stop for gap in gaps)]
    symbols = [GAP if any(at in gap for gap in gaps) else words[at] for at in kept]
    return " ".join([*symbols, "[X]"]), [kept.index(gap.start) for gap in gaps]


def brute_force(source, target, links, span=10, symbols=5, max_gaps=2, least=2):
    counts = Counter()
    for f, e, pair in zip(map(str.split, source), map(str.split, target), links, strict=True):
        spans = [
            [range(a, b) for a, b in combinations(range(len(w) + 1), 2) if b - a <= span] for w in (f, e)
        ]
        phrases = [
            (s, t)
            for s, t in product(*spans)
            if any(i in s for i, _ in pair) and all((i in s) == (j in t) for i, j in pair)
        ]
        for s, t in phrases:
            inner = [(a, b) for a, b in phrases if {*a} <= {*s} and {*b} <= {*t} and len(a) >= least]
            rules = []
            for gaps in (gaps for n in range(max_gaps + 1) for gaps in combinations(inner, n)):
                left, right = [a for a, _ in gaps], [b for _, b in gaps]
                if any({*a} & {*b} for a, b in combinations(right, 2)):
                    continue
                if any(a.start <= b.stop and b.start <= a.stop for a, b in combinations(left, 2)):
                    continue
                (own, i), (other, j) = side(f, s, left), side(e, t, right)
                if own.count(" ") <= symbols and any(k in {*s}.difference(*left) for k, _ in pair):
                    rules.append((own, other, tuple(sorted(zip(i, j, strict=True)))))
            for rule in rules:
                counts[rule] += 1 / len(rules)
    return counts


@pytest.mark.parametrize("limits", [(10, 5, 2, 2), (6, 3, 2, 1), (5, 4, 1, 1), (4, 3, 0, 2)])
def test_rules_and_counts_equal_brute_force(tmp_path, limits):
    corpus = aligned_corpus(sum(limits), 60, longest=8)
    options = dict(
        zip(("max_rule_span", "max_rule_symbols", "max_gaps", "min_gap_words"), limits, strict=True)
    )
    expected = brute_force(*corpus, *limits)
    assert extract(tmp_path, *corpus, hierarchical=True, **options) == len(expected)
    found = read_rules(tmp_path / "out/rule-table.gz")
    assert found.keys() == expected.keys()
    assert max(len(gaps) for _, _, gaps in found) == limits[2]
    of_source, of_target = Counter(), Counter()
    for (f, e, _), count in expected.items():
        of_source[f] += count
        of_target[e] += count
    wanted = [(of_target[f_e[1]], of_source[f_e[0]], expected[f_e]) for f_e in found]
    np.testing.assert_allclose([counts for _, _, counts in found.values()], wanted, rtol=1e-4)


def test_threads_and_memory_change_nothing(tmp_path):
    corpus, tables = aligned_corpus(3, 6000, longest=6), []
    for options in ({"threads": 1}, {"threads": 3, "memory": "1M"}):
        extract(tmp_path, *corpus, hierarchical=True, **options)
        tables.append(lines_of(tmp_path / "out/rule-table.gz"))
    assert tables[0] == tables[1]
    total = sum(numbers(line.split("|||")[4])[2] for line in tables[0])
    assert total == pytest.approx(
        sum(
            counts[1]
            for counts in {line.split("|||")[0]: numbers(line.split("|||")[4]) for line in tables[0]}.values()
        ),
        rel=1e-4,
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a [X] ||| b [NP] ||| 1 ||| 0-0", r"syntactic labels are not supported \(\[NP\]\)"),
        ("a [X][NP] [X] ||| [X][NP] b [X] ||| 1 ||| 1-0", r"syntactic labels .* \(\[X\]\[NP\]\)"),
        ("a ||| b ||| 1", "this is not a rule"),
        ("a [X][X] [X] ||| b [X][X] [X] ||| 1 ||| 0-0", "do not pair the gaps"),
        ("a [X][X] [X] ||| b [X] ||| 1 ||| 0-0", "do not pair the gaps"),
        ("[X][X] a [X][X] [X] ||| [X][X] [X][X] [X] ||| 1 ||| 0-0 0-1", "do not pair the gaps"),
        ("[X][X] [X] ||| [X][X] b [X] ||| 1 ||| 0-0", "is only a gap"),
        ("[X][X] [X][X] [X][X] [X] ||| [X][X] [X][X] [X][X] [X] ||| 1 ||| 0-0 1-1 2-2", "more than two gaps"),
    ],
)
def test_a_bad_rule_is_refused(tmp_path, line, message):
    path = write(tmp_path / "table", ["c [X] ||| d [X] ||| 1", line])
    with pytest.raises(smtkit.InputError, match=f"line 2: .*{message}"):
        read_tables([(path, 1)], [], Resources(), of_rules=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hierarchical": True, "max_phrase_length": 5}, "--max-phrase-length. Use --max-rule-span"),
        ({"hierarchical": True, "reordering": "distance"}, "cannot be combined with --reordering"),
        ({"max_gaps": 1}, "--max-gaps is for rules"),
        ({"hierarchical": True}, r"line 2: '\[b\]' would be a label"),
    ],
)
def test_what_cannot_apply_is_refused(tmp_path, options, message):
    with pytest.raises(smtkit.InputError, match=message):
        extract(tmp_path, ["a", "[b]"], ["x", "y"], [{(0, 0)}] * 2, **options)


def recorded_corpus(folder):
    names = "corpus.xx", "corpus.en", "aligned.grow-diag-final-and"
    return [write(folder / name, lines_of(SYNTHETIC / name)[:40]) for name in names]


@pytest.mark.parametrize("smoothing", ["none", "good-turing", "kneser-ney"])
def test_rules_and_scores_are_those_of_moses(tmp_path, smoothing):
    smtkit.extract_phrases(*recorded_corpus(tmp_path), tmp_path, hierarchical=True, smoothing=smoothing)
    name = "rule-table.gz" if smoothing == "none" else f"rule-table.{smoothing}.gz"
    ours, theirs = read_rules(tmp_path / "rule-table.gz"), read_rules(RECORDED / name)
    assert [key[:2] for key in ours] == [key[:2] for key in theirs]  # the order too
    for key, (scores, links, counts) in theirs.items():
        assert ours[key] == (pytest.approx(scores, rel=1e-3), links, pytest.approx(counts, rel=1e-4)), key
    assert read_glue(tmp_path / "glue-grammar", 1) == read_glue(RECORDED / "glue-grammar", 1)


def test_a_text_table_comes_back_as_it_was(tmp_path):
    [draft] = read_tables([(RECORDED / "rule-table.gz", 4)], [], Resources(), of_rules=True)
    write_tables(draft.in_memory(), [tmp_path / "again.gz"], Resources())
    ours, theirs = read_rules(tmp_path / "again.gz"), read_rules(RECORDED / "rule-table.gz")
    assert ours.keys() == theirs.keys()
    for key, (scores, links, counts) in theirs.items():
        assert ours[key] == (pytest.approx(scores, rel=1e-4), links, pytest.approx(counts, rel=1e-4))


def test_a_table_for_pruning_keeps_the_commonest_rules_with_their_scores(tmp_path):
    source, target, links = recorded_corpus(tmp_path)
    texts, resources, tables = read_bitext(source, target, Resources()), Resources(), []
    for most in (None, 300):
        extraction = RuleExtraction(
            *texts, Alignment.read(links, *texts, resources), RuleSettings(most_rules=most), resources
        )
        write_tables(extraction.table().in_memory(), [tmp_path / "rules.gz"], resources)
        tables.append(read_rules(tmp_path / "rules.gz"))
    whole, kept = ({key: row for key, row in table.items() if key[0].count(" ") > 1} for table in tables)
    assert 100 < len(kept) <= 300 and all(whole[key] == row for key, row in kept.items())
    assert min(row[2][2] for row in kept.values()) >= max(whole[key][2][2] for key in whole.keys() - kept)
    assert tables[0].keys() - whole.keys() == tables[1].keys() - kept.keys()  # those of single words


def test_rules_that_differ_only_in_the_order_of_gaps_keep_their_own_counts(tmp_path):
    """Moses joins its two half tables line by line, and can give each of these the other's count."""
    straight, crossed = {(1, 0), (2, 1), (3, 2)}, {(0, 1), (1, 2), (3, 0)}
    corpus = ["a b a c"] * 3, ["y on z", "z on y", "z on y"], [straight, crossed, crossed]
    extract(tmp_path, *corpus, hierarchical=True, min_gap_words=1)
    found, expected = read_rules(tmp_path / "out/rule-table.gz"), brute_force(*corpus, least=1)
    keys = [
        (f"a {GAP} a {GAP} [X]", f"{GAP} on {GAP} [X]", gaps) for gaps in (((1, 0), (3, 2)), ((1, 2), (3, 0)))
    ]
    counts = [found[key][2][2] for key in keys]
    assert counts == pytest.approx([expected[key] for key in keys], rel=1e-4) and counts[0] < counts[1]
