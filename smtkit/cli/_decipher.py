"""smtkit decipher"""

import sys
from dataclasses import fields

from smtkit.cli._display import progress_bars
from smtkit.cli._options import Parser
from smtkit.decipher._settings import Settings
from smtkit.pipeline._decipherment import METHODS, decipher_text


def run(arguments: list[str]) -> None:
    parser = Parser("decipher", "Learn a translator from unrelated texts, and print the input deciphered.")
    add = parser.add_argument
    add("--input", required=True, metavar="F", help="the text or cipher, with spaces between its words")
    add("--lm-text", required=True, metavar="E", help="any text in the language to decipher into, likewise")
    add("--model", required=True, metavar="DIR", help="the folder to write")
    add("--method", choices=METHODS, help="default: em")
    add("--blind", action="store_true", help="use no likeness or identity of spelling")
    add("--characters", action="store_true", help="the input is a cipher of letters")
    add("--reference", metavar="R", help="the right output, only to report accuracy")
    add("--seed-lexicon", metavar="TSV", help="known pairs: source word, target word and, optionally, weight")
    group = parser.add_argument_group("settings, whose defaults follow from the texts (docs/decipherment.md)")
    for setting in fields(Settings):
        about = dict(setting.metadata)
        if about.pop("range", None):
            about["metavar"] = "N" if about["type"] is int else "P"
        group.add_argument("--" + setting.name.replace("_", "-"), **about)
    options = parser.options(arguments)
    with progress_bars():
        result = decipher_text(**options)
    sys.stdout.buffer.write("".join(line + "\n" for line in result.lines).encode())
