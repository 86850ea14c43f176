import numpy as np
import pytest
from support import MOSES, lines_of, needs_reference, numbers, read_table

import smtkit

pytestmark = needs_reference
INPUTS = [MOSES / name for name in ("corpus.de", "corpus.en", "aligned.grow-diag-final-and")]
MODELS = ["wbe-msd-bidirectional-fe", "phrase-msd-bidirectional-fe", "hier-mslr-bidirectional-fe"]


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    smtkit.extract_phrases(*INPUTS, folder, reordering=",".join(MODELS))
    return folder


def assert_same_table(ours, theirs):
    ours, theirs = read_table(ours), read_table(theirs)
    assert list(ours) == list(theirs)  # the order too
    assert [fields[1:] for fields in ours.values()] == [fields[1:] for fields in theirs.values()]
    scores = [[numbers(fields[0]) for fields in table.values()] for table in (ours, theirs)]
    np.testing.assert_allclose(*scores, rtol=1e-4)


@pytest.mark.parametrize("name", ["phrase-table.gz", *(f"reordering-table.{model}.gz" for model in MODELS)])
def test_table(tables, name):
    assert_same_table(tables / name, MOSES / name)


@pytest.mark.parametrize("name", ["lex.f2e", "lex.e2f"])
def test_lexicon(tables, name):
    assert sorted(lines_of(tables / name)) == sorted(lines_of(MOSES / name))


@pytest.mark.parametrize("smoothing", ["good-turing", "kneser-ney"])
def test_smoothing(tmp_path, smoothing):
    smtkit.extract_phrases(*INPUTS, tmp_path, smoothing=smoothing)
    assert_same_table(tmp_path / "phrase-table.gz", MOSES / f"phrase-table.{smoothing}.gz")
