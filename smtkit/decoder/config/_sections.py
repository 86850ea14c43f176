"""The sections of moses.ini, which are also the decoder's flags."""

import logging
from dataclasses import dataclass

from smtkit.core._errors import InputError, StrPath, suggest
from smtkit.decoder.config._lacking import LACKING_SECTIONS

_log = logging.getLogger("smtkit")
CHART_SEARCH = "3"  # as a search-algorithm
TRUE_WORDS = ("1", "true", "yes", "y")
# name: (alias, what it sets)
SECTIONS = {
    "config": ("f", "the moses.ini"),
    "input-file": ("i", "the text to translate (default: standard input)"),
    "encoding": ("", "of input files that are not UTF-8 (default: detected)"),
    "threads": ("th", "a number, or 'all' (the default)"),
    "search-algorithm": ("", "0 for stack search (the default), 1 for cube pruning, 3 for a chart"),
    "stack": ("s", "hypotheses kept in a stack (200; 0 keeps all)"),
    "beam-threshold": ("b", "the least probability ratio to a stack's best (0.00001; 0 is off)"),
    "cube-pruning-pop-limit": ("cbp", "cube pruning's effort for each stack (1000)"),
    "stack-diversity": ("sd", "hypotheses that stack search keeps for each coverage (0)"),
    "cube-pruning-diversity": ("cbd", "hypotheses that cube pruning tries for each coverage (0)"),
    "translation-option-threshold": ("tot", "the least probability ratio to a span's best option (0, off)"),
    "early-discarding-threshold": (
        "edt",
        "stack search skips what it expects this far below its cut (0, off)",
    ),
    "monotone-at-punctuation": ("mp", "move nothing across , . ! ? : ; or a quotation mark"),
    "distortion-limit": ("dl", "the longest jump (-1, unlimited; 0 is monotone)"),
    "early-distortion-cost": ("edc", "charge a jump together with the jump back that it makes necessary"),
    "max-phrase-length": ("", "the longest source phrase (20)"),
    "max-chart-span": ("", "for each path of a hierarchical model, the longest span (20; 0 for any)"),
    "non-terminals": ("", "only X"),
    "rule-limit": ("", "accepted; every rule that matches a span is kept"),
    "max-trans-opt-per-coverage": ("", "options for one span, over all tables (5000)"),
    "max-partial-trans-opt": ("", "another bound on the same, and on those between factored steps (40)"),
    "minimum-bayes-risk": ("mbr", "print the translation that agrees best with the other good ones"),
    "mbr-size": ("", "how many of those (200)"),
    "mbr-scale": ("", "the factor on their scores (1)"),
    "xml-input": ("xi", "pass-through (the default), ignore, inclusive, exclusive or constraint"),
    "xml-brackets": ("", 'in place of < and >, such as "{{ }}"'),
    "n-best-list": ("", "FILE SIZE [distinct]; FILE may be -"),
    "n-best-factor": ("", "accepted; distinct lists always reach their size"),
    "labeled-n-best-list": ("", "name the features in n-best lists (true)"),
    "include-segmentation-in-n-best": ("", "add source=target spans to n-best lists"),
    "print-alignment-info-in-n-best": ("", "add word links to n-best lists"),
    "print-alignment-info": ("", "add word links to each translation"),
    "alignment-output-file": ("", "write each translation's word links here"),
    "report-segmentation": ("t", "follow each phrase with its source span"),
    "report-segmentation-enriched": ("tt", "the same, with its links and scores"),
    "sort-word-alignment": ("", "1 lists links by target position"),
    "output-unknowns": ("", "write each line's unknown words here"),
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
    "weight-add": ("", "its weights"),
    "feature-name-overwrite": ("", '"SRILM KENLM" reads features of the first type as the second'),
    "show-weights": ("", "print the weights and stop"),
    "feature": ("", "the feature functions"),
    "weight": ("", "their weights"),
    "mapping": ("", "which phrase and generation tables form each decoding path"),
    "decoding-graph-backoff": ("", "for each path, the longest span that it serves as a fallback"),
    "server": ("", "answer XML-RPC calls, as 'smtkit serve' does"),
    "server-port": ("", "its port on 127.0.0.1 (8080)"),
    "server-log": ("", "add a line for each request to this file"),
    "server-maxconn": ("", "requests that it answers at once, at most; others wait (as -threads)"),
    "serial": ("", "it answers one request at a time"),
    "verbose": ("v", "accepted; the decoder is always quiet"),
    "minphr-memory": ("", "accepted; compact tables are mapped"),
    "minlexr-memory": ("", "accepted, likewise"),
    "phrase-drop-allowed": ("da", "accepted; a table's pair may always have an empty target"),
    "cube-pruning-lazy-scoring": ("cbls", "accepted; cube pruning is always lazy"),
    "cube-pruning-deterministic-search": ("cbds", "accepted; every search is repeatable"),
    "use-alignment-info": ("", "accepted; the tables' links are always read"),
    "use-persistent-cache": ("", "accepted; options are always cached"),
    "persistent-cache-size": ("", "accepted, likewise"),
    "no-cache": ("", "accepted, likewise"),
    "clean-lm-cache": ("", "accepted; no language model has a cache that grows"),
    "cpu-affinity-offset": ("", "accepted; threads are not tied to cores"),
    "cpu-affinity-increment": ("", "accepted, likewise"),
    "description": ("", "accepted; a remark"),
    "input-factors": ("", "the factors that each input word has, in their order (0)"),
    "output-factors": ("", "the factors to print (0)"),
    "report-all-factors": ("", "print all factors"),
    "factor-delimiter": ("fd", "between factors (|, if the ini speaks of factors; or 'none')"),
    "placeholder-factor": (
        "",
        'any number; <ne entity="TEXT">WORD</ne> then prints TEXT for the translation of WORD',
    ),
    "inputtype": ("", "0 for text (the default), 1 for confusion networks, 2 for lattices; 3 is as 0"),
    "recover-input-path": ("r", "add the words of the path that was translated"),
}
OLD_SECTIONS = {
    "ttable-file": ("", "old syntax: the phrase tables"),
    "ttable-limit": ("ttl", "old syntax: their limits"),
    "lmodel-file": ("", "old syntax: the language models"),
    "lmodel-oov-feature": ("", "old syntax: each has a second weight, for its unknown words"),
    "lmodel-dub": ("", "old syntax: accepted, as IRSTLM's dub is"),
    "distortion-file": ("", "old syntax: the reordering tables"),
    "generation-file": ("", "old syntax: the generation tables"),
    "weight-t": ("tm", "old syntax: weights of the phrase tables"),
    "weight-l": ("lm", "old syntax: of the language models"),
    "weight-d": ("d", "old syntax: of distortion, then of the reordering tables"),
    "weight-lr": ("lr", "old syntax: of the reordering tables, if they are not in weight-d"),
    "weight-generation": ("g", "old syntax: of the generation tables"),
    "weight-w": ("w", "old syntax: of the word penalty"),
    "weight-p": ("", "old syntax: of the phrase penalty"),
    "weight-u": ("u", "old syntax: of the unknown word penalty"),
    "weight-i": ("I", "old syntax: of the scores on the input's arcs, then perhaps of their word count"),
    "link-param-count": ("", "old syntax: how many scores an arc has (1)"),
    "input-scores": ("", "old syntax: the same"),
}
SECTIONS |= OLD_SECTIONS
ALIASES = {alias: name for name, (alias, _) in SECTIONS.items() if alias}


@dataclass(frozen=True)
class Value:
    """One line of a section, or one argument of a flag."""

    text: str
    path: StrPath | None = None
    line: int | None = None

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.path, self.line)


def section_name(name: Value) -> str:
    if name.text in SECTIONS or name.text in ALIASES:
        return ALIASES.get(name.text, name.text)
    for (cause, remedy), names in LACKING_SECTIONS.items():
        if name.text in names.split():
            raise name.error(f"{cause} ('{name.text}')", remedy)
    raise name.error(f"unknown or unsupported option '{name.text}'", suggest(name.text, list(SECTIONS)))


def parse_flags(arguments: list[str]) -> dict[str, list[Value]]:
    """Moses' rules: values run up to the next flag; a flag's first use counts, and its alias before it."""
    given: dict[str, list[Value]] = {}
    values: list[Value] | None = None
    for argument in arguments:
        if len(argument) > 1 and argument[0] == "-" and not argument[1].isdigit():
            name, *attached = argument.lstrip("-").split("=", 1)
            values = [Value(text) for text in attached]
            if given.setdefault(name, values) is not values:
                _log.warning("-%s is given twice. As in Moses, only the first counts.", name)
        elif values is None:
            raise InputError(f"'{argument}' follows no flag", "Name the ini file with -f.")
        else:
            values.append(Value(argument))
    names = sorted(given, key=lambda name: name in ALIASES)
    sections: dict[str, list[Value]] = {}
    for name in names:
        if (section := section_name(Value(name))) in sections:
            _log.warning("-%s is also given as -%s. As in Moses, only the latter counts.", section, name)
        sections[section] = given[name] or [Value("true")]
    return sections
