"""The sections of moses.ini, which are also the decoder's flags."""

from dataclasses import dataclass

from smtkit.core._errors import InputError, StrPath, suggest

# name: (alias, what it sets)
SECTIONS = {
    "config": ("f", "the moses.ini"),
    "input-file": ("i", "the text to translate (default: standard input)"),
    "threads": ("th", "a number, or 'all' (the default)"),
    "search-algorithm": ("", "0 for stack search (the default), 1 for cube pruning"),
    "stack": ("s", "hypotheses kept in a stack (200; 0 keeps all)"),
    "beam-threshold": ("b", "the least probability ratio to a stack's best (0.00001; 0 is off)"),
    "cube-pruning-pop-limit": ("cbp", "cube pruning's effort for each stack (1000)"),
    "distortion-limit": ("dl", "the longest jump (-1, unlimited; 0 is monotone)"),
    "max-phrase-length": ("", "the longest source phrase (20)"),
    "max-trans-opt-per-coverage": ("", "options for one span, over all tables (5000)"),
    "n-best-list": ("", "FILE SIZE [distinct]; FILE may be -"),
    "n-best-factor": ("", "accepted; distinct lists always reach their size"),
    "labeled-n-best-list": ("", "name the features in n-best lists (true)"),
    "include-segmentation-in-n-best": ("", "add source=target spans to n-best lists"),
    "print-alignment-info-in-n-best": ("", "add word links to n-best lists"),
    "print-alignment-info": ("", "add word links to each translation"),
    "alignment-output-file": ("", "write each translation's word links here"),
    "report-segmentation": ("t", "follow each phrase with its source span"),
    "output-hypo-score": ("", "put the model score before each translation"),
    "print-id": ("", "put the sentence number before each translation"),
    "start-translation-id": ("", "the first sentence number (0)"),
    "drop-unknown": ("du", "drop unknown words, unless they hold a digit"),
    "mark-unknown": ("mu", "mark the unknown words that are copied"),
    "unknown-word-prefix": ("", "the mark before one (UNK)"),
    "unknown-word-suffix": ("", "the mark after one"),
    "weight-overwrite": ("", '"Name= 1 2 Other= 3"; x keeps a weight'),
    "feature-overwrite": ("", '"Name key=value"'),
    "feature-add": ("", "one more feature line"),
    "show-weights": ("", "print the weights and stop"),
    "feature": ("", "the feature functions"),
    "weight": ("", "their weights"),
    "mapping": ("", "which phrase tables form each decoding path"),
    "decoding-graph-backoff": ("", "for each path, the longest span that it serves as a fallback"),
    "verbose": ("v", "accepted; the decoder is always quiet"),
    "input-factors": ("", "only 0"),
    "output-factors": ("", "only 0"),
    "inputtype": ("", "only 0, plain text"),
    "xml-input": ("xi", "only pass-through"),
}
ONLY_VALUE = {"input-factors": "0", "output-factors": "0", "inputtype": "0", "xml-input": "pass-through"}
_ALIASES = {alias: name for name, (alias, _) in SECTIONS.items() if alias}
_OLD_SYNTAX = ("ttable-", "lmodel-", "distortion-file", "weight-d", "weight-l", "weight-t", "weight-w")


@dataclass(frozen=True)
class Value:
    """One line of a section, or one argument of a flag."""

    text: str
    path: StrPath | None = None
    line: int | None = None

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.path, self.line)


def section_name(name: Value) -> str:
    if name.text in SECTIONS or name.text in _ALIASES:
        return _ALIASES.get(name.text, name.text)
    if name.text.startswith(_OLD_SYNTAX):
        raise name.error(f"'{name.text}' is Moses' old syntax", "Use [feature] and [weight] sections.")
    raise name.error(f"unknown or unsupported option '{name.text}'", suggest(name.text, list(SECTIONS)))


def parse_flags(arguments: list[str]) -> dict[str, list[Value]]:
    """Moses' rules: values run up to the next flag, and a flag's first use counts."""
    flags: dict[str, list[Value]] = {}
    values: list[Value] | None = None
    for argument in arguments:
        if len(argument) > 1 and argument[0] == "-" and not argument[1].isdigit():
            name, *attached = argument.lstrip("-").split("=", 1)
            values = [Value(text) for text in attached]
            flags.setdefault(section_name(Value(name)), values)
        elif values is None:
            raise InputError(f"'{argument}' follows no flag", "Name the ini file with -f.")
        else:
            values.append(Value(argument))
    return {name: values or [Value("true")] for name, values in flags.items()}
