"""smtkit prepare"""

from smtkit.cli._options import Parser
from smtkit.model._model_text import prepare_text


def text_parser(command: str, description: str, example: str) -> Parser:
    parser = Parser(command, description, example)
    add = parser.add_argument
    add("--model", required=True, metavar="DIR", help="a folder from 'smtkit export' or 'smtkit train'")
    add("--input", default="-", metavar="F", help="default: standard input")
    add("--output", default="-", metavar="G", help="default: standard output")
    return parser


def run(arguments: list[str]) -> None:
    parser = text_parser(
        "prepare",
        "Tokenise, case and escape text as a model expects it, a line out for each line in.",
        "--model for-moses --input test.de | moses -f for-moses/moses.ini",
    )
    parser.add_argument("--side", metavar="NAME", help="source (the default), or target for references")
    options = parser.options(arguments)
    options.pop("threads", None)
    prepare_text(**options)
