"""smtkit translate"""

import sys

from smtkit.cli._options import Parser
from smtkit.decoder._output import BATCH_SIZE
from smtkit.model._translator import Translator
from smtkit.text._reader import read_batches


def run(arguments: list[str]) -> None:
    parser = Parser("translate", "Translate text, a line out for each line in.")
    parser.add_argument("--model", required=True, metavar="DIR", help="a folder from 'smtkit train'")
    parser.add_argument("--input", default="-", metavar="F", help="default: standard input")
    options = parser.options(arguments)
    batches = (lines for _, lines in read_batches(options.pop("input"), BATCH_SIZE))
    for texts in Translator.load(**options)._translate_stream(batches):
        sys.stdout.buffer.write("".join(text + "\n" for text in texts).encode())
        sys.stdout.buffer.flush()
