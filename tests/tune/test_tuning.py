from itertools import combinations, pairwise

import numpy as np
import pytest
from sacrebleu.metrics import CHRF
from support import lines_of, write

import smtkit
from smtkit.core._resources import Resources
from smtkit.metrics._bleu import bleu
from smtkit.text.prepare._preparation import Preparation
from smtkit.tune import _loop, _optimizers
from smtkit.tune._line_search import LineSearch
from smtkit.tune._mira import mira
from smtkit.tune._objectives import Metric
from smtkit.tune._pool import Pool
from smtkit.tune._risk import minimum_risk
from smtkit.tune._settings import TuningSettings


def random_pool(rng):
    pool = Pool(8)
    for sentence in range(8):
        n = rng.integers(1, 15)
        statistics = np.full((n, 9), 10, np.int32)
        statistics[:, 0:8:2] = rng.integers(0, 10, (n, 4))
        features = np.column_stack(
            [rng.normal(size=(n, 2)), rng.integers(0, 3, n)]
        )  # the last gives parallel lines
        for _ in range(2):
            n_new = pool.add(sentence, features.astype(np.float32), statistics)
        assert n_new == 0
    return pool.arrays()


def bleu_at(pool, weights):
    scores = weights @ pool.features
    chosen = [start + np.argmax(scores[start:end]) for start, end in pairwise(pool.offsets)]
    return bleu(pool.statistics[chosen].sum(axis=0))


@pytest.mark.parametrize("seed", range(12))
def test_line_search_finds_the_best_of_all_intervals(seed):
    rng = np.random.default_rng(seed)
    pool, weights = random_pool(rng), rng.normal(size=3).astype(np.float32)
    direction = (np.eye(3)[2] if seed % 2 else rng.normal(size=3)).astype(np.float32)
    a, b = weights @ pool.features, direction @ pool.features
    pairs = [pair for start, end in pairwise(pool.offsets) for pair in combinations(range(start, end), 2)]
    crossings = sorted([-1e6, 1e6, *((a[i] - a[j]) / (b[j] - b[i]) for i, j in pairs if b[i] != b[j])])
    best = max(bleu_at(pool, weights + (x + y) / 2 * direction.astype(float)) for x, y in pairwise(crossings))
    search = LineSearch(pool)
    assert search.move_to(weights) == pytest.approx(bleu_at(pool, weights))
    step, reached = search.search(direction)
    assert reached == pytest.approx(best) == bleu_at(pool, weights + step * direction)


@pytest.fixture
def dev(corpus, model, tmp_path):
    sides = (("xx", "source.bin"), ("en", "target.bin"))
    return [
        write(tmp_path / side, map(Preparation.load(model / name).prepare, lines_of(corpus / f"dev.{side}")))
        for side, name in sides
    ]


@pytest.mark.parametrize("optimizer", ["mert", "mira"])
def test_tuned_ini_decodes_to_the_reported_score_at_any_thread_count(exported, dev, tmp_path, optimizer):
    text = (exported / "moses.ini").read_text()
    start = write(tmp_path / "start.ini", [text, "WordPenalty0= -2", "LM0= 0.01"])

    def decoded_bleu(ini):
        decoder = smtkit.Decoder(ini)
        return smtkit.score(
            [decoder.decode(x)[0].text for x in lines_of(dev[0])], lines_of(dev[1]), tokenized=True
        ).bleu

    reported = smtkit.tune_weights(
        start, dev[0], [dev[1], dev[1]], tmp_path / "a/tuned.ini", optimizer=optimizer, threads=1
    )
    smtkit.tune_weights(start, *dev, tmp_path / "b/tuned.ini", optimizer=optimizer, threads=3)
    assert (tmp_path / "a/tuned.ini").read_text() == (tmp_path / "b/tuned.ini").read_text()
    assert decoded_bleu(tmp_path / "a/tuned.ini") == pytest.approx(reported)
    assert reported > decoded_bleu(start) + 10


@pytest.mark.parametrize("optimizer", ["mert", "mira"])
def test_tuning_on_chrf_raises_and_reports_sacrebleus_chrf(exported, dev, tmp_path, optimizer):
    start = write(
        tmp_path / "start.ini", [(exported / "moses.ini").read_text(), "WordPenalty0= -2", "LM0= 0.01"]
    )

    def decoded_chrf(ini):
        decoder = smtkit.Decoder(ini)
        output = [decoder.decode(line)[0].text for line in lines_of(dev[0])]
        return CHRF().corpus_score(output, [lines_of(dev[1])]).score

    reported = smtkit.tune_weights(start, *dev, tmp_path / "tuned.ini", optimizer=optimizer, metric="chrf")
    assert decoded_chrf(tmp_path / "tuned.ini") == pytest.approx(reported)
    assert reported > decoded_chrf(start) + 2
    assert "dev chrF" in lines_of(tmp_path / "tuned.ini")[0]


def test_chrf_counts_an_escape_of_smtkits_as_one_character():
    escaped = Metric("chrf", escaped=True).objective().references(["l&apos; eau &#32; &amp;"])
    plain = Metric("chrf").objective().references(["l'eau &"])
    assert (escaped.statistics(b"d&apos; eau &#32;\n") == plain.statistics(b"d'eau\n")).all()


def test_tuned_ini_finds_its_tables_from_another_folder(model, dev, tmp_path):
    smtkit.tune_weights(model / "moses.ini", *dev, tmp_path / "tuned.ini", max_rounds=1)
    assert smtkit.Decoder(tmp_path / "tuned.ini").decode("la hunda")[0].text == "the dog"


def test_useless_weights_are_not_written(model, dev, tmp_path):
    with pytest.raises(smtkit.InputError, match="tuning failed"):
        smtkit.tune_weights(model / "moses.ini", dev[0], dev[0], tmp_path / "tuned.ini", max_rounds=2)
    assert not (tmp_path / "tuned.ini").exists()


def test_fixed_weights_stay_and_one_round_already_gains(exported, dev, tmp_path):
    text = (exported / "moses.ini").read_text().replace("name=LM0", "name=LM0 tuneable=false")
    start = write(tmp_path / "start.ini", [text, "WordPenalty0= -2", "LM0= 0.05"])
    decoder = smtkit.Decoder(start)
    before = smtkit.score(
        [decoder.decode(x)[0].text for x in lines_of(dev[0])], lines_of(dev[1]), tokenized=True
    )
    assert smtkit.tune_weights(start, *dev, tmp_path / "tuned.ini", max_rounds=1) > before.bleu
    assert "LM0= 0.05" in lines_of(tmp_path / "tuned.ini")


def test_a_list_of_terms_can_be_tuned(model, tmp_path):
    files = (
        write(tmp_path / "f", ["hunda", "kato", "la birda"]),
        write(tmp_path / "e", ["dog", "cat", "bird"]),
    )
    smtkit.tune_weights(model / "moses.ini", *files, tmp_path / "tuned.ini", max_rounds=1)
    assert smtkit.Decoder(tmp_path / "tuned.ini").decode("kato")[0].text == "cat"


def test_mira_finds_hidden_weights_whatever_the_features_units():
    rng, pool = np.random.default_rng(0), Pool(200)
    units, hidden = 10 ** rng.uniform(0, 2, 40), rng.normal(size=40)
    for sentence in range(200):
        features = rng.normal(size=(30, 40))
        statistics = np.full((30, 9), 20, np.int32)
        statistics[:, 0:8:2] = np.clip(10 + 0.5 * features @ hidden, 0, 20).round()[:, None]
        pool.add(sentence, (features * units).astype(np.float32), statistics)
    arrays, weights, free = pool.arrays(), 1 / units, np.arange(40) > 0
    weights[0] = 0
    for number in range(8):
        weights = mira(arrays, weights, free, [number], Resources(2))
    assert weights[0] == 0
    assert bleu_at(arrays, weights) > 0.97 * bleu_at(arrays, hidden / units) > bleu_at(arrays, 1 / units)


@pytest.mark.parametrize("metric", ["bleu", "cer"])
def test_minimum_risk_finds_hidden_weights(metric):
    rng, pool, hidden = np.random.default_rng(0), Pool(200), np.array([0.1, -2, 0, 1])
    for sentence in range(200):
        features = rng.normal(size=(1 + sentence % 20, 4)) * [10, 0.5, 1, 1]
        matches = np.clip(10 + 2 * features @ hidden, 0, 20).round().astype(np.int32)
        statistics = np.full((len(features), 9 if metric == "bleu" else 2), 20, np.int32)
        statistics[:, 0:-1:2] = (matches if metric == "bleu" else 20 - matches)[:, None]
        pool.add(sentence, features.astype(np.float32), statistics)
    found = minimum_risk(pool.arrays(), np.array([0.0, 0, 0, 1]), Metric(metric).objective().value)
    assert found / found[-1] == pytest.approx(hidden, rel=0.15, abs=0.05)


def test_a_round_of_mira_stays_near_its_start():
    """Features that nearly repeat each other draw the weights to where the pool knows nothing."""
    rng, pool = np.random.default_rng(0), Pool(100)
    for sentence in range(100):
        shared, own = rng.normal(size=(2, 20)) * [[10], [0.5]]
        statistics = np.full((20, 9), 20, np.int32)
        statistics[:, 0:8:2] = np.clip(10 + 6 * own, 0, 20).round()[:, None]
        pool.add(sentence, np.column_stack([shared + own, shared - own]).astype(np.float32), statistics)
    first, second = mira(pool.arrays(), np.ones(2), np.ones(2, bool), [0], Resources(1))
    assert first > second > 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f, e: (e, f), "Swap --source and --reference"),
        (lambda f, e: (f[:-1], e[1:]), "line [12]: .* out of step, and stand 1 line too high"),
        (lambda f, e: (f, [*e[:40], "", "", *e[40:-2]]), "line 41: .* stand 2 lines too low"),
        (lambda f, e: (f, sorted(e)), "no better than those of other lines"),
        (lambda f, e: (f, [" "] * len(e)), "the text is empty"),
    ],
)
def test_a_faulty_dev_set_is_refused(model, dev, tmp_path, change, message):
    for path, lines in zip(dev, change(*map(lines_of, dev)), strict=True):
        write(path, lines)
    with pytest.raises(smtkit.InputError, match=message):
        smtkit.tune_weights(model / "moses.ini", *dev, tmp_path / "tuned.ini")
    assert not (tmp_path / "tuned.ini").exists()


def test_gaps_in_a_second_reference_change_nothing(exported, dev, tmp_path):
    start = write(tmp_path / "start.ini", [(exported / "moses.ini").read_text(), "WordPenalty0= 2"])
    gaps = write(tmp_path / "gaps", [line * (k % 2) for k, line in enumerate(lines_of(dev[1]))])
    alone = smtkit.tune_weights(start, *dev, tmp_path / "a.ini", max_rounds=1)
    assert smtkit.tune_weights(start, dev[0], [gaps, dev[1]], tmp_path / "b.ini", max_rounds=1) == alone
    assert lines_of(tmp_path / "a.ini") == lines_of(tmp_path / "b.ini")


@pytest.mark.parametrize("folder", ["my models", "#1 100%20"])
def test_an_export_under_a_path_with_a_space_says_so_and_can_be_tuned(model, dev, tmp_path, caplog, folder):
    smtkit.export_model(model, tmp_path / folder / "moses")
    assert caplog.text.count("has relative paths. Start Moses in its folder") == 1
    for output in (tmp_path / "tuned.ini", tmp_path / folder / "tuned.ini"):
        smtkit.tune_weights(tmp_path / folder / "moses/moses.ini", *dev, output, max_rounds=1)
        assert smtkit.Decoder(output).decode("la hunda")[0].text == "the dog"
    assert caplog.text.count("which only smtkit reads") == 1


@pytest.mark.parametrize(
    ("optimizer", "curve", "stalled"),
    [
        ("mert", [20, 25, 25, 25, 25], False),
        ("mert", [20, 25, 25, 25, 25, 25], True),
        ("mira", [20, 25, 25.1, 25], True),
        ("mira", [20, 25, 25, 25.2], False),
        ("mira", [20, 25, 21, 25], False),  # it has only just come back
    ],
)
def test_when_tuning_stops(optimizer, curve, stalled):
    run = _optimizers.OPTIMIZERS[optimizer](5e-4, 0, Resources(1))
    assert run.has_stalled([value / 100 for value in curve]) == stalled


def test_mira_goes_back_from_weights_that_lose(model, corpus, monkeypatch):
    engine, starts = smtkit.Decoder(model / "moses.ini")._engine, []

    def misled(pool, weights, free, seed, resources, trust, bounded):
        starts.append((weights.tolist(), trust))
        return -weights

    monkeypatch.setattr(_optimizers, "mira", misled)
    target = smtkit.Translator.load(model).alternatives
    found = [target(line, 1)[0] for line in lines_of(corpus / "dev.xx")[:20]]
    source, references = (
        [" ".join(getattr(each, side)) for each in found] for side in ("source_words", "target_words")
    )
    _loop.tune(engine, source, [references], TuningSettings("mira", max_rounds=3), Resources(1))
    assert starts == [(starts[0][0], trust) for trust in (0.5, 0.25)]


def test_mira_at_most_halves_the_weight_of_a_cost():
    pool = Pool(200)
    for sentence in range(200):  # the better candidate has the lower first value
        statistics = np.array([[1, 9, 0, 8, 0, 7, 0, 6, 9], [9, 9, 8, 8, 7, 7, 6, 6, 9]], np.int32)
        pool.add(sentence, np.array([[-1, -1], [-9, -1]], np.float32), statistics)
    start, free = np.array([0.02, 0.98]), np.ones(2, bool)
    loose, held = (mira(pool.arrays(), start, free, [0], Resources(1), bounded=each) for each in (None, free))
    assert loose[0] < 0 and held[0] == pytest.approx(0.01, abs=1e-3)


def test_training_on_chrf_weighs_the_letters_of_the_output(corpus, tmp_path):
    files = corpus / "train.xx", corpus / "train.en"
    smtkit.train(*files, tmp_path / "model", metric="chrf", max_rounds=1, pop_limit=10)
    smtkit.compile_model(tmp_path / "model/moses.ini", tmp_path / "compiled")
    found = smtkit.Decoder(tmp_path / "compiled/moses.ini").decode("hunda ñ語&amp;x;")[0]
    assert (found.text, found.features["LetterCount0"]) == ("dog ñ語&amp;x;", [8])
    assert "dev chrF" in (tmp_path / "model/report.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("metric", ["bleu", "chrf", "cer"])
@pytest.mark.parametrize(("reference", "lists"), [("a b", b"a c\na b\n"), ("", b"\n")])
def test_minimum_risk_takes_lines_too_short_for_most_ngrams(metric, reference, lists):
    objective, pool = Metric(metric).objective(), Pool(1)
    statistics = objective.references([reference]).statistics(lists)
    pool.add(0, np.array([[0, 1], [1, 0.9]], np.float32)[: len(statistics)], statistics)
    found = minimum_risk(pool.arrays(), np.array([0.1, 1]), objective.value)
    assert np.isfinite(found).all() and found[-1] > 0
