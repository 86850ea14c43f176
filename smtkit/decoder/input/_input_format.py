"""Reading a line as the ini says: its wrapper, markup, factors and punctuation."""

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from smtkit.core._errors import InputError, StrPath
from smtkit.decoder.config._factors import Factors
from smtkit.decoder.config._ini import Ini
from smtkit.decoder.input._lattices import (
    EMPTY_WORD,
    LATTICES,
    NETWORKS,
    TREES,
    LatticeReader,
    input_type,
    networks_of,
)
from smtkit.decoder.input._markup import MalformedMarkup, parse_markup
from smtkit.decoder.input._sentence import Sentence, split_words
from smtkit.phrases.table._gaps import SYNTAX
from smtkit.text._factors import split_factors
from smtkit.text.files._reader import read_lines

XML_MODES = ("pass-through", "ignore", "inclusive", "exclusive", "constraint")
_PUNCTUATION = frozenset(',.!?:;"')
_SEGMENT = re.compile(r"[ \t]*<seg(?:\s[^>]*)?>", re.IGNORECASE)
_TREE = re.compile(r'<tree\s[^>]*?label="[^"]*"')
_log = logging.getLogger("smtkit")


def _unwrapped(line: str) -> str:
    if not (opening := _SEGMENT.match(line)):
        return line
    inside = line[opening.end() :].rstrip(" \t\r\n")
    return inside[:-6] if inside[-6:].lower() == "</seg>" else inside


def n_lines_of(text: str) -> int:
    """That one of the inputs took in its file."""
    return text.count("\n") + 1


def located(error: InputError, path: StrPath, first_line: int) -> InputError:
    """An error in an input that starts on this line of the file."""
    if error.path:
        return error
    return InputError(error.cause, error.remedy, path, first_line + (error.line or 1) - 1)


class InputFormat:
    def __init__(self, ini: Ini) -> None:
        mode = ini.value("xml-input", XML_MODES[0])
        if mode.text not in XML_MODES:
            raise mode.error(f"xml-input is '{mode.text}'", f"Use one of: {', '.join(XML_MODES)}.")
        self.reads_markup, self._mode = mode.text != XML_MODES[0], mode.text
        values = ini.sections.get("xml-brackets", [])
        brackets = [word for value in values for word in value.text.split()] if values else ["<", ">"]
        if len(brackets) != 2:
            raise values[0].error("xml-brackets needs two values", 'Write them like "{{ }}".')
        self._brackets = brackets[0], brackets[1]
        # Only a model that speaks of factors can mean one by a bar.
        factored = {"input-factors", "factor-delimiter"} & ini.sections.keys()
        delimiter = ini.value("factor-delimiter", "|").text
        self._delimiter = delimiter if factored and delimiter != "none" else ""
        self.factors = Factors.of(ini)
        self._placeholders = ini.integer("placeholder-factor", -1, -1) >= 0
        self._at_punctuation = ini.switch("monotone-at-punctuation")
        kind = input_type(ini)
        self._takes_trees = kind == TREES
        self.lattices = LatticeReader(ini, kind == NETWORKS) if kind in (NETWORKS, LATTICES) else None
        signs = filter(None, ["<", self._brackets[0], self._delimiter])
        self._special = re.compile("|".join(map(re.escape, signs)))

    def is_plain(self, line: str) -> bool:
        """Whether reading would only split it into words."""
        return not (self.lattices or self.factors or self._at_punctuation or self._special.search(line))

    def texts(self, batches: Iterable[list[str]]) -> Iterator[list[str]]:
        """The inputs that each batch of lines finishes. A confusion network ends at an empty line."""
        if not (self.lattices and self.lattices.is_network):
            yield from batches
            return
        unfinished = list[str]()
        for lines in batches:
            yield list(networks_of(lines, unfinished))
        if unfinished:
            yield ["".join(unfinished)]

    def read_file(self, path: StrPath) -> Iterator[tuple[str, Sentence]]:
        """Each input as it stands, and as it is read."""
        line = 1
        for text in chain.from_iterable(self.texts([read_lines(path)])):
            try:
                yield text, self.read(text)
            except InputError as error:
                raise located(error, path, line) from None
            line += n_lines_of(text)

    def read(self, line: str | Sentence) -> Sentence:
        sentence = self._parse(line) if isinstance(line, str) else line
        if not self._at_punctuation or sentence.lattice:
            return sentence
        places = [at for at, word in enumerate(sentence.words) if self._surface(word) in _PUNCTUATION]
        walls = [at for at in places if at > 1] + [at + 1 for at in places if at > 0]
        return replace(sentence, walls=sentence.walls + walls)

    def _surface(self, word: str) -> str:
        return split_factors(word, self.factors.delimiter)[0] if self.factors else word

    def _parse(self, line: str) -> Sentence:
        line = _unwrapped(line)
        if self._takes_trees and (tree := _TREE.search(line)):
            raise InputError(f"{SYNTAX[0]} ({tree[0]}>)", "Give the words without their parse.")
        sentence = self.lattices.read(line) if self.lattices else Sentence(split_words(line))
        if self.reads_markup and not self.lattices:
            try:
                sentence = parse_markup(line, self._mode, self._brackets, self._placeholders)
            except MalformedMarkup as error:
                _log.warning("The markup is read as text, since %s, in: %.200s", error, line)
        if self.factors:
            sentence.words = [
                word if sentence.lattice and word == EMPTY_WORD else self.factors.source_word(word)
                for word in sentence.words
            ]
        elif self._delimiter and self._delimiter in line:
            sentence.words = [word.partition(self._delimiter)[0] or word for word in sentence.words]
        return sentence
