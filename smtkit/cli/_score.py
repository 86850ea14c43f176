"""smtkit score"""

import json
from dataclasses import asdict

from smtkit.cli._options import Parser
from smtkit.metrics._scores import score
from smtkit.text._reader import read_test_set

_LABELS = {"bleu": "BLEU", "chrf": "chrF", "ter": "TER"}


def run(arguments: list[str]) -> None:
    parser = Parser("score", "Score translations with sacreBLEU.")
    add = parser.add_argument
    add(
        "hypothesis", nargs="?", default="-", metavar="HYP", help="the translations (default: standard input)"
    )
    add("--reference", required=True, action="append", metavar="E", help="text or SGML; may be repeated")
    add("--tokenized", action="store_true", help="BLEU splits words at spaces only")
    add("--json", action="store_true", help="print an object with the keys bleu, chrf, ter and signatures")
    options = parser.options(arguments)
    texts = read_test_set(options["hypothesis"], options["reference"])
    scores = score(*texts, tokenized=options["tokenized"])
    if options["json"]:
        print(json.dumps(asdict(scores)))
        return
    for name, label in _LABELS.items():
        print(f"{label:<4} {getattr(scores, name):6.2f}  {scores.signatures[name]}")
