"""Reading the training text of a model that translates letters."""

import hashlib

from smtkit.core._errors import StrPath
from smtkit.text._corpus import Corpus
from smtkit.text._preparation import CharacterPreparation, PreparedText
from smtkit.text._reader import read_lines

_MOST_WITH_SPACES = 0.05  # of the lines, in a list of single words


def prepare_characters(sides: list[tuple[StrPath, StrPath | None]]) -> list[PreparedText]:
    """Each side is a training text and any more of its language."""
    texts = [[read_lines(path) for path in paths if path is not None] for paths in sides]
    with_spaces = sum(len(line.split()) > 1 for line in texts[0][0])
    preparation = CharacterPreparation(with_spaces <= _MOST_WITH_SPACES * len(texts[0][0]))
    return [
        PreparedText(
            preparation,
            Corpus.from_lines(preparation.prepare(line) for lines in files for line in lines),
            list(map(len, files)),
            [hashlib.sha256("".join(line + "\n" for line in lines).encode()).hexdigest() for lines in files],
        )
        for files in texts
    ]
