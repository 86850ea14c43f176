"""What an ini says about a chart search, and which of its settings belong to the other search."""

import logging
from dataclasses import replace

from smtkit.decoder.config._factors import Factors
from smtkit.decoder.config._ini import FeatureLine, Ini, as_integer
from smtkit.decoder.config._mapping import Path, decoding_paths
from smtkit.decoder.config._sections import CHART_SEARCH
from smtkit.phrases.table._gaps import SYNTAX

_OTHER_PARSERS = ("5", "6", "7", "8", "9")
_USUAL_SPAN, _LONGEST_SPAN = 20, 200
_OF_PHRASES = (
    *(
        "distortion-limit",
        "max-phrase-length",
        "early-distortion-cost",
        "stack-diversity",
        "cube-pruning-diversity",
    ),
    *("early-discarding-threshold", "decoding-graph-backoff", "report-segmentation-enriched"),
)
_OF_CHARTS = ("max-chart-span", "non-terminals", "rule-limit")
_log = logging.getLogger("smtkit")


def uses_chart(ini: Ini) -> bool:
    return ini.value("search-algorithm", "0").text == CHART_SEARCH


def chart_paths(ini: Ini, table_lines: list[FeatureLine], glue: FeatureLine) -> tuple[list[Path], list[int]]:
    """The paths of the tables, without that of the glue grammar, and the longest span of each table."""
    every = decoding_paths(ini, [line for line in ini.features if line in (*table_lines, glue)])
    given = (as_integer(value, "max-chart-span", 0) for value in ini.sections.get("max-chart-span", []))
    paths, spans = [], {}
    for path in every:
        (step, *others), span = path.steps, next(given, _USUAL_SPAN)
        if others or step.line.name in spans:
            raise path.steps[-1].origin.error(
                "each table of a hierarchical model needs a path of its own", "Write 0 T 0, then 1 T 1."
            )
        spans[step.line.name] = min(span or _LONGEST_SPAN, _LONGEST_SPAN)
        if step.line in table_lines:
            paths.append(Path(0, [replace(step, number=table_lines.index(step.line))]))
    return paths, [spans[line.name] for line in table_lines]


def check_search(ini: Ini) -> None:
    """Inis that Moses runs may hold settings for the other search, so only flags are refused."""
    is_chart, kind = uses_chart(ini), ini.value("inputtype", "0")
    if (search := ini.value("search-algorithm", "0")).text in _OTHER_PARSERS:
        raise search.error(f"search-algorithm {search.text} is not supported", "Use search-algorithm 3.")
    for name in _OF_PHRASES if is_chart else _OF_CHARTS:
        for value in ini.sections.get(name, [])[:1]:
            cause = f"{name} does not apply to {'a hierarchical' if is_chart else 'a phrase-based'} model"
            if value.path is None or name == "report-segmentation-enriched":
                raise value.error(cause, "Leave it out.")
            _log.warning("As in Moses, %s.", cause)
            del ini.sections[name]
    if not is_chart:
        if kind.text == "3":
            raise kind.error("inputtype 3 is for a chart search", "Use inputtype 0, or search-algorithm 3.")
        return
    if kind.text not in ("0", "3"):
        raise kind.error("a hierarchical model takes no lattices", "Give their best path as plain text.")
    for label in ini.sections.get("non-terminals", []):
        if label.text != "X":
            raise label.error(f"{SYNTAX[0]} ({label.text})", SYNTAX[1])
    if Factors.of(ini):
        raise search.error(
            "a hierarchical model cannot have factors", "Use factor 0 alone, or a phrase-based model."
        )
