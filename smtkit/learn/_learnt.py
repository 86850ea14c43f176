"""All that a model has learnt, kept in step with its folder.

Any number of processes may read. Writers take turns by a lock, and each first reads what the others wrote.
"""

import hashlib
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

from smtkit.core._errors import InputError
from smtkit.core._files import check_writable
from smtkit.decoder.config._ini import MANIFEST
from smtkit.decoder.config._learnt_files import FOLDED, JOURNAL, journal_state
from smtkit.decoder.input._sentence import split_words
from smtkit.learn._folded import Folded, write_folded
from smtkit.learn._habits import RECENT, HabitWatch
from smtkit.learn._journal import Journal, start_journal
from smtkit.learn._lessons import GENERAL, Lesson
from smtkit.learn._lock import write_lock
from smtkit.learn._matches import Matches
from smtkit.learn.overlay._examples import LONGEST_EXAMPLE, Examples
from smtkit.learn.overlay._lexicon import Lexicon
from smtkit.phrases.table._table import PhraseTable

_PAIRS_AT_ONCE = 1000  # that go to the disk together, after which another writer may have its turn
Preparer = Callable[[str, str], tuple[str, str]]  # from a pair to the model's words


class Knowledge:
    """One thread may add to it while others read."""

    def __init__(self, table: PhraseTable, is_raw: bool, folded: Folded | None = None) -> None:
        self._table, self.matches = table, Matches(is_raw, folded)
        self._examples = Examples(table.source_words, table.target_words)
        self._numbers = {name: number for number, name in enumerate(self.matches.places)}
        self.domains = folded.used_domains() if folded else set[str]()  # that have lessons
        self.n_added = 0  # rises only when a lesson is whole
        self.watch = HabitWatch()
        if folded:
            folded.fill(self._examples)
            for place in range(max(len(folded) - RECENT, 0), len(folded)):
                self.watch.add(folded.lesson(place))

    def lexicon(self, domain: str) -> Lexicon:
        return Lexicon(self._table, self._examples, self._numbers.get(domain, self._numbers[GENERAL]))

    def links(self, words: tuple[str, str], domain: str) -> bytes:
        return self.lexicon(domain).links(*words) if all(words) else b""

    def add(self, lesson: Lesson) -> None:
        number = self._numbers.setdefault(lesson.domain, len(self._numbers))
        words, replaced = (
            (lesson.source_words.encode(), lesson.target_words.encode()),
            self.matches.add(lesson),
        )
        self._examples.add(*words, lesson.links, number, replaced)
        self.watch.add(lesson)
        self.domains.add(lesson.domain)
        self.n_added += 1


class Learnt:
    """Threads may share one."""

    def __init__(
        self, folder: Path, manifest: bytes, table: PhraseTable, is_raw: bool, prepare: Preparer
    ) -> None:
        """`manifest` is the folder's, as it was when the table was opened."""
        self._folder, self._manifest, self._table = folder, manifest, table
        self._is_raw, self._prepare = is_raw, prepare
        self._model = hashlib.sha256(manifest).hexdigest()[:16]
        self._reading, self._writing, self._has_the_lock = threading.Lock(), threading.Lock(), False
        self._last_number = 0
        self._load()

    def _words(self, source: str, target: str) -> tuple[str, str]:
        words = self._prepare(source, target)
        return words if all(0 < len(split_words(side)) <= LONGEST_EXAMPLE for side in words) else ("", "")

    def _take(self, lessons: Iterable[Lesson], model: str | None, knowledge: Knowledge) -> None:
        """Lessons outlast a new training into the same folder, whose words may be others."""
        for lesson in lessons:
            if lesson.number > self._last_number:  # or else a fold has taken it already
                if model != self._model:
                    words = self._words(lesson.source, lesson.target)
                    links = knowledge.links(words, lesson.domain)
                    lesson = replace(lesson, source_words=words[0], target_words=words[1], links=links)
                knowledge.add(lesson)
                self._last_number = lesson.number

    def _open_folded(self) -> Folded | None:
        path = self._folder / FOLDED
        try:
            return Folded(path)
        except InputError:
            if path.exists():  # asked afterwards, since another process may remove it at any moment
                raise
        return None

    def _load(self) -> None:
        # The journal goes first: a fold in between then leaves pairs in both files, and none in neither.
        state, journal = journal_state(self._folder), Journal(self._folder / JOURNAL)
        lessons = journal.read_on() or []
        folded = self._open_folded()
        self._is_foreign = folded is not None and folded.model != self._model
        knowledge = Knowledge(self._table, self._is_raw, None if self._is_foreign else folded)
        self._last_number = 0
        if folded is not None:
            self._take(map(folded.lesson, range(len(folded) * self._is_foreign)), folded.model, knowledge)
            self._last_number = folded.last_number
        self._take(lessons, journal.model, knowledge)
        self._last_number = max(self._last_number, journal.after)
        self._journal, self._knowledge, self._state = journal, knowledge, state

    def _catch_up(self) -> None:
        state = journal_state(self._folder)
        is_first = self._journal.model is None  # a fold may have come with it
        if state and is_first or (lessons := self._journal.read_on()) is None:
            self._load()
        else:
            self._take(lessons, self._journal.model, self._knowledge)
            self._state = state

    def knowledge(self) -> Knowledge:
        """With every pair that any process has acknowledged."""
        if not self._has_the_lock and journal_state(self._folder) != self._state:
            with self._reading:
                if not self._has_the_lock:
                    self._catch_up()
        return self._knowledge

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """To write. If that fails, what is in memory goes back to what is on the disk."""
        try:
            with self._writing, write_lock(self._folder):
                if (self._folder / MANIFEST).read_bytes() != self._manifest:
                    raise InputError(
                        "another model has taken this one's place", "Open it again.", self._folder
                    )
                with self._reading:
                    self._catch_up()
                    self._has_the_lock = True
                try:
                    yield
                except BaseException:
                    self._load()
                    raise
                finally:
                    self._has_the_lock = False
        except OSError as error:
            cause = f"cannot keep what is learnt ({error.strerror})"
            raise InputError(cause, "Check the disk's space and permissions.", self._folder) from None

    def _fold(self, lessons: Iterable[Lesson]) -> None:
        matches = Matches(self._is_raw)
        replaced = list(map(matches.add, lessons))
        path = self._folder / FOLDED
        if replaced:
            write_folded(path, self._model, self._last_number, list(matches), matches.places, replaced)
        else:
            path.unlink(missing_ok=True)
        start_journal(self._folder / JOURNAL, self._model, self._last_number)
        self._load()

    def _make_ready(self) -> None:
        if self._is_foreign or self._journal.model not in (None, self._model):
            self._fold(self._knowledge.matches)
        elif self._journal.model is None:
            start_journal(self._folder / JOURNAL, self._model, self._last_number)
            self._journal.read_on()

    def check_writable(self) -> None:
        check_writable(self._folder / JOURNAL)

    def _learn_batch(self, pairs: list[tuple[str, str, bool]], domain: str) -> list[int]:
        prepared = [self._words(source, target) for source, target, _ in pairs]  # while others may write
        with self._turn():
            self._make_ready()
            lessons = []
            for pair, words in zip(pairs, prepared, strict=True):
                self._last_number += 1
                links = self._knowledge.links(words, domain)
                lessons.append(Lesson(self._last_number, int(time.time()), domain, *pair, *words, links))
                self._knowledge.add(lessons[-1])
            self._journal.append(lessons)
            self._state = journal_state(self._folder)
        return [each.number for each in lessons]

    def learn(self, pairs: Iterable[tuple[str, str, bool]], domain: str) -> list[int]:
        """Each is a source, a target, and whether that is an exact match. Returns their numbers."""
        rest, numbers = iter(pairs), list[int]()
        while batch := list(islice(rest, _PAIRS_AT_ONCE)):
            try:
                numbers += self._learn_batch(batch, domain)
            except InputError as error:
                kept = f" The first {len(numbers):,} pairs are learnt." if numbers else ""
                raise InputError(error.cause, error.remedy + kept, error.path, error.line) from None
        return numbers

    def fold(self, without: frozenset[int] = frozenset()) -> None:
        """Moves the journal into the mapped file. The pairs numbered in `without` are then in neither."""
        with self._turn():
            lessons = list(self._knowledge.matches)
            if missing := without - {each.number for each in lessons}:
                remedy = "List the pairs with 'smtkit update --list'."
                raise InputError(f"no learnt pair has the number {min(missing)}", remedy, self._folder)
            if lessons:
                self._fold(each for each in lessons if each.number not in without)
