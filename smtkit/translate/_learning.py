"""A trained model with what it has learnt since."""

import threading
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from smtkit.decoder.config._ini import MANIFEST
from smtkit.decoder.config._learnt_files import has_learnt, journal_state
from smtkit.decoder.output._translation import PhraseOption, Translation
from smtkit.learn._habits import Habits
from smtkit.learn._lessons import GENERAL
from smtkit.text.messages._accelerators import pair_without_accelerators
from smtkit.translate._backend import Backend, Wrapper
from smtkit.translate._exact_matches import Finder
from smtkit.translate._phrase_based import PhraseBased

if TYPE_CHECKING:
    from smtkit.learn._learnt import Learnt
    from smtkit.learn.overlay._engine import AdaptedEngine

# The whole backend, around another engine and further matches.
Wrap = Callable[["AdaptedEngine", Finder, Habits], Backend]


def _words_of(decoder: PhraseBased, source: str, target: str) -> tuple[str, str]:
    if decoder.source.is_raw:
        source, target = pair_without_accelerators(source, target)
    return decoder.spellers[0].spell(source).words, decoder.spellers[1].spell(target, source).words


class Learner:
    """Opens what is learnt at first need, so other models pay nothing. Threads may share one."""

    def __init__(self, folder: Path, decoder: PhraseBased, wrap: Wrap) -> None:
        self._folder, self._decoder, self._wrap = folder, decoder, wrap
        self._manifest, self._lock = (folder / MANIFEST).read_bytes(), threading.Lock()
        self._learnt: Learnt | None = None
        self._engine: AdaptedEngine | None = None
        self._backends: dict[str, tuple[object, Backend | None]] = {}  # by domain
        if has_learnt(folder):
            self.learnt()

    def learnt(self) -> "Learnt":
        with self._lock:
            if self._learnt is None:
                from smtkit.learn._learnt import Learnt

                decoder = self._decoder
                table, prepare = decoder.engine.tables[0], partial(_words_of, decoder)
                self._learnt = Learnt(self._folder, self._manifest, table, decoder.source.is_raw, prepare)
            return self._learnt

    def _adapted(self) -> "AdaptedEngine":
        with self._lock:
            # A scorer that is added changes the weights.
            if self._engine is None or self._engine.compiled_weights is not self._decoder.engine.weights:
                from smtkit.learn.overlay._engine import AdaptedEngine

                self._engine = AdaptedEngine(self._decoder.engine)
            return self._engine

    def backend(self, domain: str) -> Backend | None:
        """None if nothing has been learnt that the domain would use."""
        if self._learnt is None and journal_state(self._folder) is None:
            return None
        knowledge = self.learnt().knowledge()
        domain = domain if domain in knowledge.domains else GENERAL
        if domain not in knowledge.domains:
            return None
        engine = self._adapted()
        state = engine, knowledge, knowledge.n_added
        made_for, backend = self._backends.get(domain, (None, None))
        if made_for != state:  # a backend remembers some of its engine's answers
            finder = partial(knowledge.matches.get, domain=domain)
            backend = self._wrap(
                engine.heeding(knowledge.lexicon(domain)), finder, knowledge.watch.habits(domain)
            )
            self._backends[domain] = state, backend
        return backend


class Learning(Wrapper):
    """For one domain. Each call goes to the compiled model alone, or to the one that heeds the lessons."""

    def __init__(self, compiled: Backend, learner: Learner, domain: str = GENERAL) -> None:
        super().__init__(compiled)
        self._learner, self._domain = learner, domain

    def _now(self) -> Backend:
        return self._learner.backend(self._domain) or self.inner

    def in_domain(self, domain: str) -> Backend:
        return Learning(self.inner, self._learner, domain)

    def learnt(self) -> "Learnt":
        return self._learner.learnt()

    def decoder(self) -> PhraseBased:
        return self._now().decoder()

    def translate(self, lines: list[str], first: int = 1) -> list[str]:
        return self._now().translate(lines, first)

    def alternatives(self, line: str, n_best: int, distinct: bool) -> list[Translation]:
        return self._now().alternatives(line, n_best, distinct)

    def look_up(self, phrase: str) -> list[PhraseOption]:
        return self._now().look_up(phrase)

    def recall(self, segment: str) -> str | None:
        return self._now().recall(segment)

    def watched(self, batches: Iterable[tuple[int, list[str]]]) -> Iterable[tuple[int, list[str]]]:
        return self._now().watched(batches)
