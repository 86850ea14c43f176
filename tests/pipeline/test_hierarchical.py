"""A hierarchical model, from training through every command that takes a model."""

import xmlrpc.client

import pytest
from serve.serving import LINE, TRANSLATION, serving_paths
from support import SYNTHETIC, contents, lines_of, read_n_best, write

import smtkit
from smtkit.cli._main import main
from smtkit.decoder.config._ini import Ini


def train(corpus, folder, **options):
    dev = {"dev_source": corpus / "dev.xx", "dev_target": corpus / "dev.en"}
    return smtkit.train(corpus / "train.xx", corpus / "train.en", folder, hierarchical=True, **dev, **options)


@pytest.fixture(scope="module", params=["baseline", "best"])
def trained(request, corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hierarchical") / request.param
    train(corpus, folder, preset=request.param, max_rounds=2, max_rule_span=6)
    return folder


def test_it_translates_well(trained, corpus):
    translator = smtkit.Translator.load(trained, exact_matches=False)
    output = translator.translate(lines_of(corpus / "test.xx"))
    assert smtkit.score(output, lines_of(corpus / "test.en")).bleu > 80
    types = {line.type for line in Ini.read(trained / "moses.ini").features}
    assert types.isdisjoint({"Distortion", "LexicalReordering", "JointModel"})
    assert ("ClassLM" in types) == (trained.name == "best")
    assert "Phrase pairs" not in (trained / "report.html").read_text(encoding="utf-8")


def test_terms_tags_and_brackets_survive(trained, corpus):
    translator = smtkit.Translator.load(trained, exact_matches=False, glossary={"kato": "feline"})
    lines = [line for line in lines_of(corpus / "test.xx") if " kato " in line][:10]
    assert lines
    marked = [line.replace(" kato ", " <b>kato</b> (see www.example.org, 12) ", 1) for line in lines]
    for text in translator.translate(marked):
        assert "<b>feline</b>" in text and "(see www.example.org, 12)" in text


def test_an_exported_and_filtered_model_decodes_alike(corpus, tmp_path, capfd):
    texts = SYNTHETIC / "corpus.xx", SYNTHETIC / "corpus.en"
    smtkit.train(*texts, tmp_path / "model", hierarchical=True, tokenized=True, max_rounds=0, max_rule_span=6)
    smtkit.export_model(tmp_path / "model", tmp_path / "exported")
    source = write(tmp_path / "input", lines_of(SYNTHETIC / "input.xx")[:4])
    counts = smtkit.filter_model(tmp_path / "exported/moses.ini", source, tmp_path / "filtered")
    assert 0 < counts["TranslationModel0"][0] < counts["TranslationModel0"][1] / 2
    smtkit.compile_model(tmp_path / "filtered/moses.ini", tmp_path / "compiled")
    lists = []
    for name in ("model", "exported", "filtered", "compiled"):
        flags = ["-i", str(source), "-n-best-list", "-", "3", "distinct"]
        assert main(["decode", "-f", str(tmp_path / name / "moses.ini"), *flags]) == 0
        lists.append([entry[3] for entry in read_n_best(capfd.readouterr().out.splitlines())])
    assert len(lists[0]) == 12 and all(scores == pytest.approx(lists[0], abs=2e-3) for scores in lists)


def test_workers_make_the_same_model(tmp_path, scheduler):
    texts, options = (
        (SYNTHETIC / "corpus.xx", SYNTHETIC / "corpus.en"),
        {"hierarchical": True, "max_rounds": 0},
    )
    smtkit.train(*texts, tmp_path / "here", threads=1, **options)
    smtkit.train(*texts, tmp_path / "there", scheduler=scheduler, **options)
    assert contents(tmp_path / "here")["phrase-table.bin"] == contents(tmp_path / "there")["phrase-table.bin"]


def test_train_model_perls_flags(tmp_path):
    flags = f"-corpus {SYNTHETIC / 'corpus'} -f xx -e en -hierarchical -glue-grammar -max-phrase-length 4"
    assert main(["train", *flags.split(), "-root-dir", str(tmp_path)]) == 0
    rules = lines_of(tmp_path / "model/rule-table.gz")
    assert max(rule.partition(" [X] |||")[0].count(" ") for rule in rules) == 3
    line, reference = (lines_of(SYNTHETIC / name)[0] for name in ("corpus.xx", "corpus.en"))
    assert smtkit.Decoder(tmp_path / "model/moses.ini").decode(line)[0].text == reference


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"distortion_limit": 3}, "--distortion-limit. Use --max-chart-span"),
        ({"joint": "words"}, "--hierarchical cannot be combined with --joint"),
        ({"joint_order": 3}, "--joint-order"),
        ({"csm_weight": 0.3}, "--csm-weight"),
        ({"mdl": "extended"}, "--mdl"),
        ({"csm": "src"}, "--csm"),
        ({"class_tables": "lexicon"}, "--class-tables"),
        ({"reordering": "msd-bidirectional-fe"}, "--reordering"),
        ({"hierarchical": False, "max_chart_span": 9}, "--max-chart-span is for rules"),
    ],
)
def test_options_that_cannot_apply_are_refused(tmp_path, options, message):
    with pytest.raises(smtkit.InputError, match=message):
        smtkit.train("a", "b", tmp_path / "model", **{"hierarchical": True} | options)


def test_documents_and_the_server(trained, tmp_path):
    page = write(tmp_path / "page.html", [f"<p>{LINE.replace('lo libro', '<i>lo libro</i>')}</p>"])
    smtkit.Translator.load(trained, exact_matches=False).translate_file(page, tmp_path / "out.html")
    assert lines_of(tmp_path / "out.html") == ["<p>The cat sees <i>the book</i>.</p>"]
    with serving_paths([trained]) as server, xmlrpc.client.ServerProxy(server.url + "/RPC2") as client:
        answer = client.translate({"text": LINE, "nbest": 2})
    assert answer["text"].strip() == TRANSLATION and len(answer["nbest"]) == 2


def test_tuning_a_model_of_moses(tmp_path, monkeypatch):
    monkeypatch.chdir(SYNTHETIC / "rules")
    source, reference = SYNTHETIC / "input.xx", SYNTHETIC / "input.en"
    flags = [
        "--source",
        source,
        "--reference",
        reference,
        "--output",
        tmp_path / "tuned.ini",
        "--max-rounds",
        3,
    ]
    assert main(["tune", "--ini", "moses.ini", *map(str, flags)]) == 0
    scores = [
        smtkit.score(
            smtkit.Translator.load(ini).translate(lines_of(source)), lines_of(reference), tokenized=True
        ).bleu
        for ini in ("moses.ini", tmp_path / "tuned.ini")
    ]
    assert scores[1] > scores[0]


def test_an_experiment_compares_both_kinds(tmp_path):
    files = {
        "source": "corpus.xx",
        "target": "corpus.en",
        "test-source": "input.xx",
        "test-target": "input.en",
    }
    lines = ["[experiment]", *(f"{key} = {SYNTHETIC / name}" for key, name in files.items()), "output = out"]
    lines += [
        "tokenized = true",
        "max-rounds = 0",
        "[system phrases]",
        "[system rules]",
        "hierarchical = true",
    ]
    results = smtkit.run_experiment(write(tmp_path / "both.ini", lines))
    assert [(result.model / "glue-grammar").exists() for result in results] == [False, True]
    assert min(result.scores.bleu for result in results) > 40


def test_a_size_is_kept_and_text_rules_are_not_pruned(corpus, tmp_path):
    assert (
        train(corpus, tmp_path / "model", max_size="400K", max_rounds=1, max_rule_span=6).size <= 400 * 1024
    )
    with pytest.raises(smtkit.InputError, match="the table has rules with gaps"):
        smtkit.prune_phrases(SYNTHETIC / "rules/rule-table.gz", tmp_path / "small", size=10)
