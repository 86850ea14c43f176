import pytest
import sacrebleu
from support import random_text

import smtkit
from smtkit.metrics._bleu import References, bleu


@pytest.mark.parametrize("n_references", [1, 3])
def test_statistics_equal_sacrebleu(n_references):
    lines, *references = (random_text(seed, 200, 4, 12, 1) for seed in range(n_references + 1))
    rows = [
        References(own).statistics(f"{line}\n".encode())[0]
        for line, *own in zip(lines, *references, strict=True)
    ]
    totals, expected = sum(rows).astype("int64"), sacrebleu.corpus_bleu(lines, references, tokenize="none")
    assert (list(totals[0:8:2]), list(totals[1:8:2]), totals[8]) == (
        expected.counts,
        expected.totals,
        expected.ref_len,
    )
    assert 100 * bleu(totals) == pytest.approx(expected.score)


def test_scores_are_sacrebleus():
    lines, reference = ["The cat, it sat on a mat.", "Yes"], ["The cat, it sat on the mat.", "No"]
    scores = smtkit.score(lines, reference)
    assert scores.bleu == sacrebleu.corpus_bleu(lines, [reference]).score
    assert scores.chrf == sacrebleu.corpus_chrf(lines, [reference]).score
    assert scores.ter == sacrebleu.corpus_ter(lines, [reference]).score
    assert "tok:none" in smtkit.score(lines, reference, tokenized=True).signatures["bleu"]
    with pytest.raises(smtkit.InputError, match="has 1 lines"):
        smtkit.score(lines, reference[:1])


def test_lines_that_look_the_same_score_alike(caplog):
    lines, reference = ["un été à la mer , là"], ["un été à la plage , là"]
    expected = smtkit.score(lines, reference)
    assert caplog.text == ""
    assert smtkit.score(lines, [reference[0].replace("é", "e\u0301").replace("la", "l\u200ba")]) == expected
    assert "sacreBLEU alone" in caplog.text


def test_a_reference_scored_against_itself_is_pointed_out(caplog):
    smtkit.score(["a b"], ["a c"], ["a b"])
    assert "same text as reference 2" in caplog.text
