"""The settings of decipherment, and the defaults that follow from the texts."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

from smtkit.core._errors import InputError, check_choice, check_range, suggest
from smtkit.decipher._letters import SPACES, SYMBOLS
from smtkit.decipher._lexicon import BACKOFFS
from smtkit.lm._ngrams import MAX_ORDER

_MAX_BEAM = 1000
_MAX_CLASSES = 500  # a first lexicon holds a row of target words for each


def _choice(choices: tuple[str, ...], description: str) -> Any:
    return field(default=None, metadata={"type": str, "choices": choices, "help": description})


def _number(low: float, high: float, description: str) -> Any:
    return field(default=None, metadata={"type": type(low), "range": (low, high), "help": description})


@dataclass(frozen=True)
class Settings:
    """None stands for a default that is still to be filled in."""

    lm_order: int = _number(1, MAX_ORDER, "the language model's order")
    iterations: int = _number(1, 10**6, "passes of EM over the text")
    batch_size: int = _number(0, 10**10, "tokens between two updates of online EM; 0 is batch EM")
    edit_rate: float = _number(
        0.0, 0.3, "the chance of a swap, an insertion or a deletion; 0 is word for word"
    )
    decoding: str = _choice(
        ("posterior", "viterbi"), "the likeliest word at each place, or the likeliest path"
    )
    seed: int = _number(0, 2**63 - 1, "for restarts, classes and the order of batches")

    lexicon: str = _choice(("sparse", "full"), "thresholded and smoothed, or the whole table")
    threshold: float = _number(0.0, 1.0, "the least p(f|e) that a sparse lexicon keeps")
    interpolation: float = _number(0.001, 1.0, "its weight against the back-off")
    backoff: str = _choice(BACKOFFS, "the model of source words that smooths it")

    search: str = _choice(("exact", "histogram", "preselection"), "how the trellis is pruned")
    histogram: int = _number(1, _MAX_BEAM, "hypotheses kept at each position")
    lexical_beam: int = _number(1, _MAX_BEAM, "preselected words from the lexicon")
    lm_beam: int = _number(1, _MAX_BEAM, "preselected words from the language model")
    beam_threshold: float = _number(
        0.0, 1.0, "preselection also drops what scores less than this share of the best"
    )
    ranking: str = _choice(("joint", "conditional"), "preselect by p(f|e) p(e), or by p(f|e)")

    start: str = _choice(
        ("bigrams", "classes", "key", "random", "uniform"), "where the first lexicon comes from"
    )
    start_size: int = _number(2, 10**4, "classes, or words whose bigrams count, on each side")
    start_order: int = _number(1, MAX_ORDER, "the language model's order for the other starts")
    start_iterations: int = _number(1, 10**6, "of each start")
    restarts: int = _number(1, 10**6, "starts, of which the likeliest goes on")

    symbols: str = _choice(SYMBOLS, "what a symbol of a letter cipher is")
    spaces: str = _choice(SPACES, "whether such a cipher shows word spaces, enciphers them, or has none")

    def __post_init__(self) -> None:
        for setting in fields(self):
            name, value, about = setting.name.replace("_", "-"), getattr(self, setting.name), setting.metadata
            if value is None:
                continue
            if "choices" in about:
                check_choice(name, value, about["choices"])
            elif isinstance(value, (int, about["type"])):
                check_range(f"--{name}", value, *about["range"])
            else:
                raise InputError(
                    f"--{name} is {value!r}", f"Give {'an integer' if about['type'] is int else 'a number'}."
                )

    @staticmethod
    def parse(chosen: dict[str, Any], characters: bool) -> "Settings":
        known = [setting.name for setting in fields(Settings)]
        for name in chosen.keys() - known:
            raise InputError(f"unknown setting '{name}'", suggest(name, known))
        s = Settings(**chosen)
        conflicts = {
            "--symbols and --spaces need --characters": not characters and (s.symbols or s.spaces),
            "--spaces kept needs --symbols characters": s.spaces == "kept" and s.symbols == "tokens",
            "--edit-rate is for words, not --characters": s.edit_rate and characters,
            "--edit-rate needs --search preselection": s.edit_rate and s.search not in (None, "preselection"),
            "--edit-rate needs --decoding viterbi": s.edit_rate and s.decoding == "posterior",
            "--restarts would repeat --start uniform": s.start == "uniform" and (s.restarts or 1) > 1,
            "--start classes and bigrams are for words": characters and s.start in ("classes", "bigrams"),
            f"--start classes takes a --start-size of at most {_MAX_CLASSES}": s.start == "classes"
            and (s.start_size or 0) > _MAX_CLASSES,
            "--start key needs --characters": not characters and s.start == "key",
            "--lexicon full is neither thresholded nor smoothed": s.lexicon == "full"
            and (s.threshold or s.backoff or s.interpolation not in (None, 1)),
        }
        for cause in filter(conflicts.get, conflicts):
            raise InputError(cause, "Change or drop one of these options.")
        return s

    def with_defaults(self, **defaults: Any) -> "Settings":
        return replace(
            self, **{name: value for name, value in defaults.items() if getattr(self, name) is None}
        )
