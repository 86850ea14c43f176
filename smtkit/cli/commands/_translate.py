"""smtkit translate"""

import argparse
import logging
import os
import stat
import sys
from contextlib import nullcontext
from pathlib import Path

from smtkit.cli._display import progress_bars
from smtkit.cli._options import Parser
from smtkit.core._errors import suggest
from smtkit.core._resources import Resources
from smtkit.translate._batches import Batcher
from smtkit.translate._files import FileJob
from smtkit.translate._opening import Wishes, find_model
from smtkit.translate.documents._formats import FORMATS, LINES

_log = logging.getLogger("smtkit")


def add_model_options(parser: Parser, several: bool = False) -> None:
    description = "a folder from 'smtkit train', or a moses.ini"
    if several:
        description += "; repeat it for other language pairs"
    action = "append" if several else "store"
    parser.add_argument("--model", required=True, action=action, metavar="DIR", help=description)
    parser.add_argument(
        "--glossary", metavar="FILE", help="TSV or CSV: terms and the translations they must get"
    )
    parser.add_argument(
        "--protect",
        action=argparse.BooleanOptionalAction,
        help="keep numbers, addresses, placeholders and tags intact (default: on, but off for a moses.ini)",
    )
    description = "take each line as one sentence"
    parser.add_argument("--no-split", dest="split", action="store_false", help=description)
    description = "translate anew what the training data translates"
    parser.add_argument("--no-exact-matches", dest="exact_matches", action="store_false", help=description)


def _shows_progress(job: FileJob) -> bool:
    """Not where lines are typed, or read as they come, on a terminal or through a pipe."""
    if job.kind != LINES:
        return job.source != "-" or not sys.stdin.isatty()
    return all(
        stat.S_ISREG(os.fstat(stream).st_mode)
        if path == "-"
        else Path(path).is_file() or not Path(path).exists()
        for path, stream in ((job.source, 0), (job.output, 1))
    )


def _warn_if_unused(batcher: Batcher) -> None:
    """A misspelt domain would quietly get the general terms."""
    if domain := batcher.wishes.domain:
        names = sorted(filter(None, batcher.backend.learnt().knowledge().domains))
        if domain not in names:
            _log.warning("No pair was learnt under '%s'. %s", domain, suggest(domain, names) if names else "")


def run(arguments: list[str]) -> None:
    parser = Parser(
        "translate",
        "Translate a document, or text with a line out for each line in.",
        "--model en-de --input messages.pot --output de.po",
    )
    add_model_options(parser)
    parser.add_argument("--input", default="-", metavar="F", help="default: standard input")
    parser.add_argument("--output", default="-", metavar="G", help="default: standard output")
    names = ", ".join([LINES, *FORMATS])
    parser.add_argument("--format", metavar="NAME", help=f"{names} (default: by the input's suffix)")
    parser.add_argument("--domain", metavar="NAME", help="prefer the pairs that were learnt under this name")
    parser.add_scheduler()
    options = parser.options(arguments)
    job = FileJob.of(options["input"], options["output"], options.get("format"))
    model = find_model(Path(options["model"]))
    wishes = Wishes.of(
        model, options.get("glossary"), options.get("protect"), options["split"], options["exact_matches"]
    )
    resources = Resources(options.get("threads"), scheduler=options.get("scheduler"))
    with progress_bars() if _shows_progress(job) else nullcontext():
        batcher = Batcher.open(model, resources, wishes).in_domain(options.get("domain"))
        _warn_if_unused(batcher)
        job.run(batcher)
