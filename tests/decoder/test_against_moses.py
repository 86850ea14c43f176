import shlex

import numpy as np
import pytest
from support import MOSES, lines_of, needs_reference, read_n_best, smtkit

pytestmark = needs_reference


def decode(arguments):
    result = smtkit("decode", *shlex.split(arguments), cwd=MOSES)
    assert result.returncode == 0, result.stderr
    return result.stdout.split("\n")[:-1]


def recorded(case):
    arguments = dict(line.split("\t") for line in lines_of(MOSES / "cases/commands.tsv"))[case]
    return decode(arguments), lines_of(MOSES / f"cases/{case}.out")


def flat(entry):
    return [*(value for values in entry[2].values() for value in values), entry[3]]


def best_scores(entries):
    return {entry[0]: entry[3] for entry in reversed(entries)}


@pytest.mark.parametrize("search", ["", "-search-algorithm 1"])
def test_shared_derivations_have_the_same_values(search):
    flags = "-f moses.ini -i input.de -n-best-list - 20 distinct -include-segmentation-in-n-best"
    ours, theirs = read_n_best(decode(f"{flags} {search}")), read_n_best(lines_of(MOSES / "input.n-best"))
    by_derivation = {(entry[0], entry[1], *entry[4]): entry for entry in ours}
    pairs = [(by_derivation[key], e) for e in theirs if (key := (e[0], e[1], *e[4])) in by_derivation]
    assert len(pairs) > 0.75 * len(theirs)
    assert list(pairs[0][0][2]) == list(pairs[0][1][2])
    np.testing.assert_allclose([flat(a) for a, _ in pairs], [flat(b) for _, b in pairs], atol=1.01e-3, rtol=0)
    assert np.mean([*best_scores(ours).values()]) > np.mean([*best_scores(theirs).values()]) - 0.01


@pytest.mark.parametrize("case", ["monotone", "unlimited"])
def test_recorded_scores(case):
    for ours, theirs in zip(*recorded(case), strict=True):
        assert ours.split()[1:] == theirs.split()[1:]
        assert float(ours.split()[0]) == pytest.approx(float(theirs.split()[0]), abs=1.01e-3)


@pytest.mark.parametrize(
    "case", ["plain", "segmentation", "alignment", "mark-unknown", "drop-unknown", "show-weights"]
)
def test_recorded_text(case):
    ours, theirs = recorded(case)
    assert ours == theirs


@pytest.mark.parametrize("case", ["n-best", "distinct", "overwrite", "trie", "hier", "two-tables"])
def test_recorded_n_best(case):
    ours, theirs = map(read_n_best, recorded(case))
    for sentence in {entry[0] for entry in theirs}:
        mine, wanted = ([entry for entry in entries if entry[0] == sentence] for entries in (ours, theirs))
        np.testing.assert_allclose([e[3] for e in mine[: len(wanted)]], [e[3] for e in wanted], atol=1.01e-3)
        if len(wanted) == 1 or wanted[0][3] - wanted[1][3] > 2e-3:
            assert (mine[0][1], list(mine[0][2]), mine[0][4]) == (
                wanted[0][1],
                list(wanted[0][2]),
                wanted[0][4],
            )
            np.testing.assert_allclose(flat(mine[0]), flat(wanted[0]), atol=1.01e-3)
