"""Reading lattices in Moses' PLF notation, and confusion networks."""

import logging
import math
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import accumulate

from smtkit.core._errors import InputError
from smtkit.decoder.config._ini import FeatureLine, Ini, as_integer
from smtkit.decoder.config._lacking import SPARSE
from smtkit.decoder.input._sentence import Lattice, Sentence, split_words
from smtkit.phrases.table._table import LEAST_SCORE

INPUT_FEATURE = "InputFeature"
TEXT, NETWORKS, LATTICES, TREES = range(4)  # Moses' inputtype
EMPTY_WORD = "*EPS*"
MAX_NODES = 2000  # the tables of spans and of distances grow with the square
_MAX_SCORE = 1e30
_ARC = re.compile(r"""\(\s*(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)")\s*,([^()]*)\)""")
_NODE = re.compile(rf"\(\s*((?:{_ARC.pattern}[\s,]*)*)\)[\s,]*")
_ESCAPE = re.compile(r"\\(.)")
_PLF = "Write a lattice on one line, like ((('a',0.7,1),('b',0.3,2),),(('c',1.0,1),),), or set -inputtype 0."
_log = logging.getLogger("smtkit")
Arc = tuple[str, list[float], int]  # its word, its scores, and the node that it leads to


def input_type(ini: Ini) -> int:
    return ini.integer("inputtype", TEXT, TEXT, TREES)


def input_counts(line: FeatureLine) -> tuple[int, int]:
    """The number of scores on an arc, and 1 if a further value counts the words."""
    counts_words = as_integer(line.value("real-word-count", "0"), "real-word-count", 0, 1)
    if "num-input-features" in line.keys:
        return as_integer(line.value("num-input-features"), "num-input-features", 1, 1000), counts_words
    n_values = line.value("num-features", str(1 + counts_words))
    return as_integer(n_values, "num-features", 1 + counts_words, 1000) - counts_words, counts_words


def networks_of(lines: Iterable[str], unfinished: list[str]) -> Iterator[str]:
    """The confusion networks that these lines finish. `unfinished` carries the columns of the next."""
    for line in lines:
        if split_words(line):
            unfinished.append(line + "\n")
        else:
            yield "".join(unfinished)
            unfinished.clear()


@cache  # once for each model, however many readers it has
def _warn_of_logarithms(ini: str) -> None:
    _log.warning("Some arcs have negative scores. Such input is read as natural logarithms.")


def _without_dead_ends(nodes: list[list[Arc]]) -> list[list[Arc]]:
    reached, finishes = [True] + [False] * len(nodes), [False] * len(nodes) + [True]
    for node in reversed(range(len(nodes))):
        finishes[node] = any(finishes[end] for _, _, end in nodes[node])
    if not finishes[0]:
        raise InputError("no path leads through the lattice", "Check the last number of each arc.")
    kept = []
    for node, arcs in enumerate(nodes):
        kept.append([arc for arc in arcs if finishes[arc[2]]] if reached[node] else [])
        for _, _, end in kept[-1]:
            reached[end] = True
    return kept


def likeliest_words(sentence: Sentence) -> list[str]:
    """Those of the path that the arcs' first score prefers."""
    if not (lattice := sentence.lattice):
        return sentence.words
    width, last = len(lattice.values) // len(lattice.ends), len(lattice.first_arcs) - 1
    onward = {last: (0.0, -1)}  # by node: the best score to the end, and its first arc
    for node in reversed(range(last)):
        if arcs := range(*lattice.first_arcs[node : node + 2]):
            onward[node] = max((lattice.values[k * width] + onward[lattice.ends[k]][0], k) for k in arcs)
    words, node = [], 0
    while node < last:
        arc = onward[node][1]
        words.append(sentence.words[arc])
        node = lattice.ends[arc]
    return [word for word in words if word != EMPTY_WORD]


class LatticeReader:
    def __init__(self, ini: Ini, is_network: bool) -> None:
        lines = [line for line in ini.features if line.type == INPUT_FEATURE]
        if not lines:
            remedy = f"Add '{INPUT_FEATURE}' to [feature], and '{INPUT_FEATURE}0= 0.1' to [weight]."
            raise InputError("no feature weighs the scores of the input's arcs", remedy, ini.path)
        self._n_scores, self._counts_words = input_counts(lines[0])
        self.is_network, self._ini = is_network, str(ini.path)

    def read(self, text: str) -> Sentence:
        """An error's line counts from the start of the text."""
        nodes = self._columns(text) if self.is_network else self._nodes(text)
        if not nodes:
            return Sentence([])
        if len(nodes) > MAX_NODES:
            raise InputError(f"the input has more than {MAX_NODES:,} nodes", "Split it, or prune it.")
        nodes = _without_dead_ends(nodes)
        words, scores, ends = map(list, zip(*(arc for arcs in nodes for arc in arcs), strict=True))
        are_empty = [word == EMPTY_WORD for word in words]
        columns = [self._logarithms(column) for column in zip(*scores, strict=True)]
        if self._counts_words:
            columns.append([0.0 if is_empty else -1.0 for is_empty in are_empty])
        values = [value for row in zip(*columns, strict=True) for value in row]
        first_arcs = [0, *accumulate(map(len, nodes))]
        return Sentence(words, lattice=Lattice(first_arcs, ends, values, are_empty, self.is_network))

    def _logarithms(self, scores: tuple[float, ...]) -> list[float]:
        """Moses takes probabilities. Other decoders' lattices hold logarithms, which show by their sign."""
        if min(scores) < 0 or not (any(scores) or self.is_network):
            if any(scores):
                _warn_of_logarithms(self._ini)
            return list(scores)
        highest = 0 if self.is_network else math.inf  # as in Moses
        return [min(max(math.log(p), LEAST_SCORE), highest) if p else LEAST_SCORE for p in scores]

    def _scores(self, word: str, fields: list[str], line: int | None = None) -> list[float]:
        try:
            scores = list(map(float, fields))
        except ValueError:
            if any("=" in field for field in fields):
                raise InputError(f"{SPARSE[0]} (on '{word:.40}')", "Remove them.", None, line) from None
            scores = []
        if len(scores) != self._n_scores or not sum(map(abs, scores)) < _MAX_SCORE:
            cause = f"'{word:.40}' has '{' '.join(fields):.60}' in place of {self._n_scores} score"
            remedy = f"Correct the input, or num-input-features of {INPUT_FEATURE}, or -inputtype."
            raise InputError(cause + "s" * (self._n_scores > 1), remedy, None, line)
        return scores

    def _columns(self, text: str) -> list[list[Arc]]:
        nodes, width = list[list[Arc]](), 1 + self._n_scores
        for number, line in enumerate(text.split("\n"), 1):
            if fields := split_words(line):
                arcs = (fields[k : k + width] for k in range(0, len(fields), width))
                nodes.append([(word, self._scores(word, own, number), len(nodes) + 1) for word, *own in arcs])
        return nodes

    def _nodes(self, text: str) -> list[list[Arc]]:
        text, nodes = text.strip(), list[list[Arc]]()
        if not text:
            return []
        at = len(text) - len(text[1:].lstrip()) if text[0] == "(" else 0
        while at and (node := _NODE.match(text, at)):
            arcs = _ARC.findall(node[1])
            nodes.append([self._arc(single or double, fields, len(nodes)) for single, double, fields in arcs])
            at = node.end()
        if not at or text[at:] != ")":
            place = f"'{text[at:]:.40}'" if text[at:] else "its end"
            raise InputError(f"cannot read the lattice at {place}", _PLF)
        for word, _, end in (arc for arcs in nodes for arc in arcs):
            if end > len(nodes):
                cause = f"the arc of '{word:.40}' leads beyond the last node"
                raise InputError(cause, "An arc's last number says how many nodes it moves on.")
        return nodes

    def _arc(self, word: str, fields: str, node: int) -> Arc:
        word = (_ESCAPE.sub(r"\1", word) if "\\" in word else word) or EMPTY_WORD
        if split_words(word) != [word]:
            raise InputError(f"the word '{word:.40}' holds a space", "Give each word an arc of its own.")
        *scores, length = fields.rstrip(" ,").split(",")
        if not (length := length.strip()).isdecimal() or len(length) > 9 or int(length) == 0:
            cause = f"the arc of '{word:.40}' ends in '{length:.40}'"
            raise InputError(cause, "End it with the number of nodes that it moves on, which is 1 or more.")
        return word, self._scores(word, scores), node + int(length)
