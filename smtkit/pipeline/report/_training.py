"""The page that `train` leaves in a model folder."""

import shlex
from typing import Any

from smtkit.core._settings import flag_of
from smtkit.pipeline.report._induction import describe_induction
from smtkit.pipeline.report._page import Page
from smtkit.pipeline.report._scores import describe_scores, describe_tuning
from smtkit.pipeline.results._training import SideStatistics, TrainingResult, summary_rows


def _describe_data(page: Page, sides: list[SideStatistics]) -> None:
    page.heading("Data")
    page.table(
        [
            ("File", *(side.file for side in sides)),
            ("Lines", *(side.lines for side in sides)),
            ("Monolingual lines", *(side.monolingual_lines for side in sides)),
            ("Words in the pairs", *(side.words for side in sides)),
            ("Distinct words", *(side.distinct_words for side in sides)),
            ("Words seen once", *(side.words_seen_once for side in sides)),
            ("Mean length", *(f"{side.mean_length:.1f}" for side in sides)),
        ],
        ("", "Source", "Target"),
    )


def _describe_unknown_words(page: Page, words: list[tuple[str, int]]) -> None:
    page.heading("Unknown words in the dev set")
    if not words:
        page.paragraph("There are none.")
        return
    page.paragraph("The training pairs lack these. Add pairs that use them, or translate with a --glossary.")
    page.paragraph(", ".join(word if count == 1 else f"{word} ({count} times)" for word, count in words))


def _describe_samples(page: Page, result: TrainingResult) -> None:
    page.heading("Sample translations")
    origin = "dev set" if result.samples_are_dev else "training text, which flatters them"
    page.paragraph(
        f"From the {origin}. A grid has a row for each source word and a column for each of the translation."
    )
    page.paragraph("Dark cells are word links, and light ones the rest of a phrase pair.")
    for each in result.samples:
        page.table(
            [("Source", each.source), ("Translation", each.translation), ("Reference", each.reference)]
        )
        page.grid(each.source_words, each.target_words, each.links, each.phrases)


def _describe_settings(page: Page, changed: dict[str, Any]) -> None:
    page.heading("Settings that differ from the baseline")
    words = []
    for name, value in changed.items():
        values = value if isinstance(value, tuple) else [] if value is True else [value]
        words += [flag_of(name), *map(str, values)]
    page.paragraph(" ".join(words) or "None.")


def _describe_next_steps(page: Page, name: str, is_tuned: bool) -> None:
    page.heading("What next")
    if not is_tuned:
        page.paragraph(
            "The model is not tuned. Train it again with --dev-source and --dev-target for better output."
        )
    page.command(
        "Translate text that training has not seen:",
        "translate --model",
        shlex.quote(name),
        "< SOURCE > OUTPUT",
    )
    page.command("Score the output:", "score --reference REFERENCE OUTPUT")


def training_page(name: str, result: TrainingResult) -> Page:
    page = Page(f"Training of {name}")
    page.table(summary_rows(result.summary))
    _describe_samples(page, result)
    if dev := result.dev:
        title = "Scores on the dev set, which tuning has seen"
        describe_scores(page, title, {name: dev.estimates}, dev.signatures)
        describe_tuning(page, {name: dev.tuning.scores}, dev.tuning.metric)
    _describe_next_steps(page, name, dev is not None)
    _describe_data(page, result.sides)
    if dev:
        _describe_unknown_words(page, dev.unknown_words)
    if result.induction:
        describe_induction(page, result.induction, result.phrase_lengths)
    _describe_settings(page, result.changed_settings)
    page.times(result.summary.seconds)
    return page
