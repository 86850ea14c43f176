"""Spelling a copied name in the target's script, by an n-gram model of letter pairs (Durrani et al. 2014)."""

import heapq
import math
import unicodedata
from collections import Counter, defaultdict
from functools import cached_property

from smtkit.align._names import LONGEST_NAME, Names
from smtkit.core._cache import Memo
from smtkit.core._errors import StrPath
from smtkit.core._guard import damaged_file
from smtkit.core._store import Store, write_store
from smtkit.text._vocabulary import Vocabulary
from smtkit.text.prepare._casing import letters_of

_KIND, _VERSION = "transliterations", 1
_ORDER, _BEAM, _MOST_PIECES = 4, 10, 6
_DISCOUNT = 0.8
_KNOWN_BONUS = 3  # ln of how much likelier a spelling is if the target text has it
_EDGE, _PARTING = " ", "/"
# A step is a source letter followed by its spelling, which may be empty.
Steps = tuple[str, ...]


def save_names(names: Names, path: StrPath) -> None:
    with write_store(path, _KIND, _VERSION) as store:
        store.info.update(needs_capital=names.needs_capital, gives_capital=names.gives_capital)
        store.add(Vocabulary(map(_PARTING.join, names.examples)).to_arrays())


class _StepModel:
    """Interpolated Kneser-Ney estimates."""

    def __init__(self, examples: list[list[str]]) -> None:
        self._followers: dict[Steps, Counter[str]] = defaultdict(Counter)
        for steps in examples:
            padded = (_EDGE,) * (_ORDER - 1) + (*steps, _EDGE)
            for end in range(_ORDER - 1, len(padded)):
                for start in range(end - _ORDER + 1, end + 1):
                    followers = self._followers[padded[start:end]]
                    followers[padded[end]] += 1
                    if followers[padded[end]] > 1:
                        break
        self._totals = {history: followers.total() for history, followers in self._followers.items()}
        self.steps: dict[str, list[str]] = {}  # the commonest of each letter
        for step, _ in self._followers[()].most_common():
            if len(own := self.steps.setdefault(step[0], [])) < _MOST_PIECES:
                own.append(step)

    def _chance(self, history: Steps, step: str) -> float:
        if not history:
            return self._followers[()][step] / self._totals[()]
        shorter = self._chance(history[1:], step)
        if (followers := self._followers.get(history)) is None:
            return shorter
        own = max(followers.get(step, 0) - _DISCOUNT, 0)
        return (own + _DISCOUNT * len(followers) * shorter) / self._totals[history]

    def spellings(self, letters: str) -> list[tuple[float, str]]:
        """The likeliest, each after its ln p."""
        beam = [(0.0, "", (_EDGE,) * (_ORDER - 1))]
        for letter in letters + _EDGE:
            longer = [
                (score + math.log(self._chance(history, step)), spelt + step[1:], (*history[1:], step))
                for score, spelt, history in beam
                for step in self.steps[letter]
            ]
            beam = heapq.nlargest(_BEAM, longer)
        return [(score, unicodedata.normalize("NFC", spelt)) for score, spelt, _ in beam]


class Transliterator:
    """Threads may share one."""

    def __init__(self, path: StrPath, target_words: Vocabulary) -> None:
        """The commonest of the words come first."""
        self._store, self._words = Store(path, _KIND, _VERSION), target_words
        self._needs_capital, self._gives_capital = (
            self._store.info[name] for name in ("needs_capital", "gives_capital")
        )
        self._spelt = Memo(self._spell)

    @cached_property
    def _model(self) -> _StepModel:
        examples = [each.split(_PARTING) for each in Vocabulary.from_arrays(self._store.arrays("")).words()]
        if not examples or not all(map(all, examples)):
            raise damaged_file(self._store.path, "its examples are not spellings")
        return _StepModel(examples)

    def _known_form(self, word: str) -> str | None:
        is_name = self._needs_capital and self._gives_capital
        forms = [word.capitalize()] if is_name else [word.capitalize(), word]
        found = [(at, form) for form in forms if (at := self._words.find(form)) is not None]
        return min(found)[1] if found else None

    def _spell_part(self, part: str) -> str:
        letters = letters_of(part)
        if not 0 < len(letters) <= LONGEST_NAME or not self._model.steps.keys() >= {*letters}:
            return part
        found = [
            (score + _KNOWN_BONUS, known)
            if (known := self._known_form(spelt))
            else (score, spelt.capitalize() if self._gives_capital else spelt)
            for score, spelt in self._model.spellings(letters)
            if spelt
        ]
        return max(found)[1] if found else part

    def _spell(self, word: str) -> str:
        if self._words.find(word) is not None or (self._needs_capital and not word[:1].isupper()):
            return word
        return "-".join(map(self._spell_part, word.split("-")))

    def spell(self, word: str) -> str:
        """Itself if it is no name, has letters that no example has, or stands so in the target text."""
        return self._spelt[word]
