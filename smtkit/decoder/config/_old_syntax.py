"""The ini syntax of Moses up to release 1.0, rewritten as [feature] and [weight] sections."""

import math
from collections import Counter

from smtkit.decoder.config._sections import CHART_SEARCH, OLD_SECTIONS, TRUE_WORDS, Value

_TABLES = {
    "0": "PhraseDictionaryMemory",
    "1": "PhraseDictionaryBinary",
    "2": "PhraseDictionaryOnDisk",
    "6": "PhraseDictionaryMemory",
    "12": "PhraseDictionaryCompact",
}
_LANGUAGE_MODELS = {"0": "SRILM", "1": "IRSTLM", "8": "KENLM", "9": "KENLM"}


def _fields(line: Value, names: str) -> list[str]:
    fields = line.text.split()
    if len(fields) != len(names.split()):
        raise line.error(f"cannot read '{line.text}'", f"Write: {names}.")
    return fields


def _type(line: Value, number: str, types: dict[str, str]) -> str:
    if number not in types:
        raise line.error(f"the model type {number} is not supported", "Name the text file, with type 0.")
    return types[number]


def _for_natural_logs(weight: Value) -> Value:
    """The old chart decoder counted its language models and its word penalty in log10."""
    try:
        return Value(f"{float(weight.text) / math.log(10):.9g}", weight.path, weight.line)
    except ValueError:
        return weight  # it is reported where weights are read


class _Converter:
    def __init__(self, old: dict[str, list[Value]], is_chart: bool) -> None:
        self._old, self._numbers = old, Counter[str]()
        self._left = {
            name: [Value(word, line.path, line.line) for line in lines for word in line.text.split()]
            for name, lines in old.items()
            if name.startswith("weight-")
        }
        for name in self._left.keys() & {"weight-l", "weight-w"} if is_chart else ():
            self._left[name] = list(map(_for_natural_logs, self._left[name]))
        self.features, self.weights = list[Value](), list[Value]()

    def _add(self, origin: Value, kind: str, keys: str, section: str, count: str) -> None:
        """The feature takes the next `count` weights of the section."""
        left = self._left.get(section, [])
        if not (count.isdecimal() and len(count) < 5 and 0 < int(count) <= len(left)):
            raise origin.error(f"[{section}] lacks the {count} weights of this {kind}", "Give one a line.")
        own, self._left[section] = left[: int(count)], left[int(count) :]
        self.features.append(Value(f"{kind} {keys}", origin.path, origin.line))
        weights = " ".join(weight.text for weight in own)
        self.weights.append(Value(f"{kind}{self._numbers[kind]}= {weights}", own[0].path, own[0].line))
        self._numbers[kind] += 1

    def _add_single(self, kind: str, section: str) -> None:
        if self._left.get(section):
            self._add(self._left[section][0], kind, "", section, "1")

    def _add_tables(self) -> None:
        limits = [value.text for value in self._old.get("ttable-limit", [Value("20")])]
        for number, line in enumerate(self._old.get("ttable-file", [])):
            if len(line.text.split()) == 4:  # the oldest form names no type
                line = Value(f"0 {line.text}", line.path, line.line)
            kind, source, target, count, path = _fields(line, "TYPE INPUT-FACTOR OUTPUT-FACTOR SCORES PATH")
            keys = f"input-factor={source} output-factor={target} num-features={count} path={path}"
            keys += f" table-limit={limits[min(number, len(limits) - 1)]}"
            self._add(line, _type(line, kind, _TABLES), keys, "weight-t", count)

    def _add_input(self) -> None:
        """A weight more than an arc has scores is that of the word count."""
        if weights := self._left.get("weight-i"):
            n_scores = (self._old.get("input-scores") or self._old.get("link-param-count") or [Value("1")])[
                0
            ].text
            keys = f"num-input-features={n_scores} real-word-count={int(n_scores != str(len(weights)))}"
            self._add(weights[0], "InputFeature", keys, "weight-i", str(len(weights)))

    def convert(self) -> None:
        """In the order that Moses gives them, which n-best lists show."""
        oov = self._old.get("lmodel-oov-feature", [Value("0")])[0].text.lower() in TRUE_WORDS
        for line in self._old.get("lmodel-file", []):
            kind, factor, order, path = _fields(line, "TYPE FACTOR ORDER PATH")
            keys = f"factor={factor} order={order} path={path}" + " oov-feature=1" * oov
            self._add(line, _type(line, kind, _LANGUAGE_MODELS), keys, "weight-l", str(1 + oov))
        self._add_single("Distortion", "weight-d")
        section = "weight-lr" if "weight-lr" in self._old else "weight-d"
        for line in self._old.get("distortion-file", []):
            factors, kind, count, path = _fields(line, "FACTORS TYPE SCORES PATH")
            source, _, target = factors.partition("-")
            keys = f"type={kind} input-factor={source} output-factor={target or 0} num-features={count}"
            self._add(line, "LexicalReordering", f"{keys} path={path}", section, count)
        for line in self._old.get("generation-file", []):
            source, target, count, path = _fields(line, "INPUT-FACTOR OUTPUT-FACTOR SCORES PATH")
            keys = f"input-factor={source} output-factor={target} num-features={count} path={path}"
            self._add(line, "Generation", keys, "weight-generation", count)
        self._add_single("PhrasePenalty", "weight-p")
        self._add_single("WordPenalty", "weight-w")
        self._left.setdefault("weight-u", [Value("1")])
        self._add_single("UnknownWordPenalty", "weight-u")
        self._add_tables()
        self._add_input()
        for name, left in self._left.items():
            if left:
                raise left[0].error(f"[{name}] has more weights than its models need", "Remove the others.")


def modernize(sections: dict[str, list[Value]]) -> None:
    """Replaces the old sections, if there are any."""
    old = {name: sections.pop(name) for name in OLD_SECTIONS if name in sections}
    if not old:
        return
    if "feature" in sections or "weight" in sections:
        name, values = next(iter(old.items()))
        raise values[0].error(
            f"'{name}' mixes Moses' old syntax with the new", "Use [feature] and [weight] alone."
        )
    converter = _Converter(
        old, CHART_SEARCH in [value.text for value in sections.get("search-algorithm", [])]
    )
    converter.convert()
    sections.update(feature=converter.features, weight=converter.weights)
