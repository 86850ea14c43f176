"""Settings that follow from the texts. They were chosen on tasks made from Multi30k and the Hansards."""

from smtkit.decipher.em._settings import EmSettings
from smtkit.decipher.task._pieces import FIRST_WORD
from smtkit.decipher.task._task import Task

_LEAST_FREQUENCY = 20  # of a word whose bigrams are worth learning from
_BATCHES = 10
_FEW_OCCURRENCES = 10  # of a cipher's average symbol
_ALPHABET = 64  # letters at most, for the long search


def _is_hard_cipher(task: Task) -> bool:
    n_symbols, n_letters = (len(text.vocabulary) - FIRST_WORD for text in (task.source, task.target))
    return len(task.source.tokens) < _FEW_OCCURRENCES * n_symbols and n_letters <= _ALPHABET


def fill_defaults(settings: EmSettings, task: Task) -> EmSettings:
    """All but the search, which depends on the language model."""
    s = settings
    if task.characters and s.start in (None, "key") and _is_hard_cipher(task):
        s = s.with_defaults(start_order=5, start_iterations=600, restarts=4096, lm_order=7)
        s = s.with_defaults(iterations=0)  # EM would fit rare symbols to their few places
        s = s if s.lexicon == "full" else s.with_defaults(threshold=1e-4)
    return usual_defaults(s, task)


def usual_defaults(settings: EmSettings, task: Task) -> EmSettings:
    """Likewise, but taking no cipher for hard."""
    s = settings.with_defaults(seed=1, edit_rate=0.0, lexicon="sparse", backoff="uniform", ranking="joint")
    s = s.with_defaults(decoding="viterbi" if s.edit_rate else "posterior")
    if s.lexicon == "full":
        s = s.with_defaults(threshold=0.0, interpolation=1.0)
    if task.characters:
        s = s.with_defaults(symbols=task.script.symbols, spaces=task.script.spaces, start="key", lm_order=5)
        s = s.with_defaults(iterations=2, threshold=1e-3, interpolation=0.9999, batch_size=0)
        s = s.with_defaults(histogram=32, lexical_beam=4, lm_beam=26, beam_threshold=1e-6)
    s = s.with_defaults(start="bigrams", lm_order=4, iterations=5, threshold=1e-4, interpolation=0.9)
    s = s.with_defaults(histogram=12, lexical_beam=8, lm_beam=4, beam_threshold=1e-3)
    s = s.with_defaults(batch_size=len(task.source.tokens) // _BATCHES)
    if s.start == "bigrams":
        frequent = int((task.source.counts() >= _LEAST_FREQUENCY).sum())
        return s.with_defaults(start_size=min(max(frequent, 64), 4000), start_iterations=100, restarts=4)
    if s.start == "key":
        return s.with_defaults(start_order=4, start_iterations=300, restarts=48)
    return s.with_defaults(start_size=100, start_order=3, start_iterations=50, restarts=1)
