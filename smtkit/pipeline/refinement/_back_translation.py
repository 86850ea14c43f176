"""From a lexicon and two texts to made-up pairs, by back-translation (Lample et al. 2018).

Every system learns from pairs whose target side is real text, and whose source side is the last system's
translation of it. The language models mend a little in each turn, and after each round the
words are matched anew by their contexts, starting from its links.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from smtkit.core._checkpoint import Checkpoint
from smtkit.core._errors import InputError
from smtkit.core._resources import Resources
from smtkit.decipher.sparse._matrix import SparseMatrix
from smtkit.decipher.task._pieces import in_pieces
from smtkit.decoder._engine import Engine
from smtkit.pipeline.refinement._lengths import fit_length
from smtkit.pipeline.refinement._light_system import LightSystems, aligned, translated
from smtkit.pipeline.refinement._made_up import glossary, joined_pairs, linked_words
from smtkit.pipeline.refinement._settings import BackTranslationSettings
from smtkit.text._corpus import Corpus, Pairs
from smtkit.text._escape import escape, unescape

_LONGEST = 60  # longer lines are cut into pieces, which can be aligned
_LAST_GROWTH = 4  # the sample behind the final system, against the others
_REAL_SHARE, _MOST_COPIES = 0.3, 10  # real pairs are repeated, to weigh about so much against a sample
_log = logging.getLogger("smtkit")


@dataclass(frozen=True)
class Course:
    rounds: int
    seed: int
    blind: bool
    settings: BackTranslationSettings


def _oriented(pairs: Pairs, turn: int) -> Pairs:
    return (pairs[1], pairs[0]) if turn % 2 else pairs


@dataclass
class BackTranslation:
    """Even turns translate the source text, and odd ones the target text. The last turn is odd."""

    texts: Pairs  # `numbered`
    lexicon: SparseMatrix  # counts of their words
    rematch: Callable[[SparseMatrix], SparseMatrix] | None  # from counts of links to a better lexicon
    real: Pairs | None
    course: Course
    resources: Resources

    @property
    def _last(self) -> int:
        return 2 * self.course.rounds - 1

    def _sample(self, turn: int, n_lines: int | None = None) -> Corpus:
        """The sentences that a turn translates. A released checkpoint holds fewer lines of the last."""
        text = in_pieces(self.texts[turn % 2], _LONGEST)
        order = np.random.default_rng([self.course.seed, turn]).permutation(len(text))
        wanted = self.course.settings.refine_words * (_LAST_GROWTH if turn == self._last else 1)
        chosen = np.zeros(len(text), bool)
        chosen[order[: n_lines or np.searchsorted(np.cumsum(text.lengths[order]), wanted) + 1]] = True
        return text.select(chosen)

    def _to_translate(self, turn: int) -> Corpus:
        """Blind, it lacks the words that would be copied, since a copy would be taken for a translation."""
        sample = self._sample(turn)
        if not self.course.blind:
            return sample
        return sample.drop_tokens((glossary(self.lexicon, self.texts)[turn % 2].counts() == 0)[sample.tokens])

    def _made_up(self, turn: int, made: list[str]) -> Pairs:
        """What a turn's translations teach, with the lexicon and further copies of the real pairs."""
        parts = [glossary(self.lexicon, self.texts)]
        if made:
            sample, translations = self._sample(turn, len(made)), Corpus.from_lines(made)
            parts.insert(0, (translations, sample) if turn % 2 else (sample, translations))
        if made and self.real:
            copies = round(_REAL_SHARE * len(sample.tokens) / len(self.real[1].tokens))
            parts += [self.real] * min(copies, _MOST_COPIES)
        pairs = joined_pairs(*parts)
        if not (self.real or len(pairs[0])):
            raise InputError("no word has found a translation to refine", "Give more text, or drop --refine.")
        return pairs

    def _system(self, turn: int, made: list[str], systems: list[LightSystems]) -> Engine:
        """That of a turn, from the translations of the one before. After a round it renews the lexicon."""
        pairs = _oriented(joined_pairs(*filter(None, [self.real, self._made_up(turn - 1, made)])), turn)
        links = aligned(pairs, self.resources)
        if self.rematch and turn and turn % 2 == 0:
            self.lexicon = self.rematch(linked_words(pairs, links, self.texts))
        engine = systems[1 - turn % 2].trained(pairs, links)
        if self.real:
            fit_length(engine, self.texts[turn % 2], _oriented(self.real, turn))
        return engine

    def _resume(self, checkpoint: Checkpoint) -> tuple[int, list[str]]:
        """The last turn that is done, and its translations."""
        if not (stored := checkpoint.load("made", "lexicon")):
            return -1, []
        info, (made, lexicon) = stored
        _log.info("Resuming back-translation in round %d, from %s", info["step"] // 2 + 1, checkpoint.path)
        self.lexicon = SparseMatrix(**lexicon) if lexicon else self.lexicon
        return info["step"], escape(made["text"].tobytes().decode()).split("\n")

    def run(
        self,
        checkpoint: Checkpoint,
        decipher: Callable[[Corpus], Corpus] | None = None,
        watch: Callable[[int, Engine], None] = lambda _round, _system: None,
    ) -> Pairs:
        """Without real pairs, `decipher` takes the first turn. `watch` sees the system after a round."""
        folder = Path(mkdtemp(dir=self.resources.scratch))  # goes with the rest of the scratch folder
        systems = [
            LightSystems(text, folder / f"into-{k}", self.course.settings.refine_pop_limit, self.resources)
            for k, text in enumerate(self.texts)
        ]
        done, made = self._resume(checkpoint)
        for turn in range(done + 1, self._last + 1):
            label = f"Round {turn // 2 + 1}, {'back' if turn % 2 else 'forth'}"
            if turn == 0 and decipher:
                made = decipher(self._sample(0)).lines()
            else:
                engine = self._system(turn, made, systems)
                if turn and turn % 2 == 0:
                    watch(turn // 2, engine)
                made = translated(engine, self._to_translate(turn).lines(), label, self.resources)
                del engine  # the next one replaces its files
            _log.info("%s: %s lines translated", label, f"{len(made):,}")
            if turn < self._last:
                text = np.frombuffer(unescape("\n".join(made)).encode(), np.uint8)
                checkpoint.save({"step": turn}, made={"text": text}, lexicon=vars(self.lexicon))
        return self._made_up(self._last, made)
