import shutil
from contextlib import closing
from html.parser import HTMLParser

import pytest
from support import lines_of, write

import smtkit
from smtkit.cli._main import main
from smtkit.pipeline.report._page import Page

MARKUP = "<script>alert(1)</script>"


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data + "\n"


def test_a_report_has_its_parts_and_users_text_stays_text(tmp_path):
    lines = [f'{MARKUP} w{k % 7} w{k % 5} "><img/src=x>' for k in range(40)]
    files = [write(tmp_path / name, [f"{line} {name}" for line in lines]) for name in "fe"]
    dev = [write(tmp_path / f"dev.{name}", [f"{line} <b>{name}" for line in lines[:5]]) for name in "fe"]
    smtkit.train(*files, tmp_path / "<i>", dev_source=dev[0], dev_target=dev[1], tokenized=True, max_rounds=1)
    page = Parsed(tmp_path / "<i>/report.html")
    assert not {"script", "img", "b", "i", "link"} & set(page.tags) and not {"src", "href"} & page.attributes
    for part in (MARKUP, "<b>f (5 times)", "Distinct words", " ± ", "Time by step", "Sample translations"):
        assert part in page.text
    places = [
        page.text.index(part) for part in ("Dev chrF", "Sample translations", "tok:none", "Words seen once")
    ]
    assert places == sorted(places)
    assert "polyline" in page.tags


@pytest.mark.parametrize("values", [[0], [5, 5], [1e-9, 2e-9], [-3e12, float("nan"), 7], [float("inf")]])
def test_any_curve_can_be_drawn(tmp_path, values):
    page = Page("curves")
    page.curves({"one": values}, "x", "y")
    page.write(tmp_path / "page")
    assert Parsed(tmp_path / "page").tags.count("circle") == sum(abs(value) < 1e99 for value in values)
    assert "nan" not in (tmp_path / "page").read_text()


@pytest.mark.parametrize("method", ["extended", "paper"])
def test_training_by_mdl_gives_a_small_good_table_and_its_curves(corpus, model, tmp_path, method):
    summary = smtkit.train(
        corpus / "train.xx",
        corpus / "train.en",
        tmp_path / "model",
        mdl=method,
        max_rounds=2,
        pop_limit=30,
        preset="baseline",
    )
    output = smtkit.Translator.load(tmp_path / "model").translate(lines_of(corpus / "test.xx"))
    assert smtkit.score(output, lines_of(corpus / "test.en")).bleu > 60
    assert (tmp_path / "model/phrase-table.bin").stat().st_size < (
        model / "phrase-table.bin"
    ).stat().st_size / 5
    assert summary.phrase_pairs < 2000
    assert "Description length" in Parsed(tmp_path / "model/report.html").text


def test_a_narrow_window_cuts_nothing_off(model, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    wide = Page("w" * 80)
    wide.table([("a/long/path" * 9, *["23.31"] * 9)], ("System", *["Unknown"] * 9))
    wide.write(tmp_path / "wide.html")
    lines_of_figures = """[...document.querySelectorAll("td")]
        .filter(cell => /^[0-9.,]+$/.test(cell.innerText))
        .map(cell => { const text = new Range(); text.selectNodeContents(cell);
                       return text.getClientRects().length })"""
    with (
        playwright.sync_playwright() as driver,
        closing(driver.chromium.launch(executable_path=chromium)) as browser,
    ):
        page = browser.new_page(viewport={"width": 320, "height": 600})
        for path in (model / "report.html", tmp_path / "wide.html"):
            page.goto(path.as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") == 320
            assert set(page.evaluate(lines_of_figures)) == {1}


def test_the_reported_settings_are_options_that_give_the_same_model(corpus, tmp_path):
    files = {"source": "train.xx", "target": "train.en", "dev-source": "dev.xx", "dev-target": "dev.en"}
    command = [
        "train",
        "--model",
        str(tmp_path / "model"),
        *(f"--{k}={corpus / v}" for k, v in files.items()),
    ]

    def trained(options):
        assert main([*command, *options]) == 0
        text = Parsed(tmp_path / "model/report.html").text
        shown = text.partition("Settings that differ from the baseline")[2].split("Time by step")[0].split()
        return shown, (tmp_path / "model/moses.ini").read_bytes()

    first = trained(["--hierarchical", "--max-rule-span", "3", "--pop-limit", "5", "--max-rounds", "1"])
    assert "--hierarchical" in first[0] and trained(first[0]) == first
