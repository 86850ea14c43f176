"""Text in, text out."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from smtkit.core._errors import InputError, StrPath
from smtkit.core._resources import Resources
from smtkit.decoder.output._translation import PhraseOption, Translation
from smtkit.interactive._ratings import Confidence
from smtkit.learn._lessons import LearntPair, checked_domain, checked_pair
from smtkit.translate._batches import Batcher
from smtkit.translate._files import FileJob
from smtkit.translate._opening import Wishes, find_model
from smtkit.translate._scorers import Scorer, Scorers


class Translator:
    """A translation system. Make one with `load`; threads may share it."""

    _batcher: Batcher

    @classmethod
    def load(
        cls,
        model: StrPath,
        *,
        glossary: StrPath | Mapping[str, str] | None = None,
        protect: bool | None = None,
        split: bool = True,
        exact_matches: bool = True,
        threads: int | None = None,
        scheduler: str | None = None,
    ) -> "Translator":
        """Opens a model folder, which is quick whatever its size, or a bare moses.ini.

        `glossary` forces the translations of terms. `protect` keeps numbers, addresses, placeholders and
        tags intact; it is on for a model from `train`, and off for others. Without `split`, a line of
        raw text is taken as one sentence. Without `exact_matches`, a segment of the training data is
        translated like any other.
        """
        found = find_model(Path(model))
        wishes = Wishes.of(found, glossary, protect, split, exact_matches)
        translator = cls()
        translator._batcher = Batcher.open(found, Resources(threads, scheduler=scheduler), wishes)
        return translator

    def translate(self, lines: Iterable[str], *, domain: str | None = None) -> list[str]:
        """A translation for each line, prepared and restored as in training.

        Here and below, `domain` adds the pairs that were learnt under that name, and prefers them.
        """
        if isinstance(lines, str):
            raise InputError("translate() takes lines, not one string", "Pass a list, such as [text].")
        return self._batcher.in_domain(domain).translate(lines)

    def translate_file(
        self, input: StrPath, output: StrPath, *, format: str | None = None, domain: str | None = None
    ) -> None:
        """Writes the translation of a document, which appears whole or not at all.

        `format` names its kind, such as "po" or "html", where the suffix of `input` does not. With
        "lines", or any other suffix, each line is translated. "-" is standard input or output.
        """
        FileJob.of(input, output, format).run(self._batcher.in_domain(domain))

    def alternatives(
        self, line: str, n_best: int = 1, *, distinct: bool = True, domain: str | None = None
    ) -> list[Translation]:
        """Up to `n_best` translations of a line, best first, with their scores, phrases and word links."""
        return self._batcher.in_domain(domain).backend.alternatives(line, n_best, distinct)

    def add_scorer(self, scorer: Scorer, weights: Sequence[float] = (1.0, 0.0)) -> None:
        """From now on, `scorer` helps to choose among the best translations of each sentence.

        scorer(source, translations) returns a number for each translation, and may run on several threads
        at once. The weights are for that number and for the count of words. Nothing may be translating.
        """
        Scorers(self._batcher.backend, self._batcher.resources).add(scorer, weights)

    def tune_scorer(
        self, scorer: Scorer, source: Sequence[str], references: Sequence[str], *, metric: str = "bleu"
    ) -> tuple[float, float]:
        """As `add_scorer`, with the weights that translate these sentences best. Returns them."""
        return Scorers(self._batcher.backend, self._batcher.resources).tune(
            scorer, source, references, metric
        )

    def look_up(self, phrase: str, *, domain: str | None = None) -> list[PhraseOption]:
        """The translations of a whole phrase that are within the table limit, best first, as words."""
        return self._batcher.in_domain(domain).backend.look_up(phrase)

    def complete(self, source: str, prefix: str, *, domain: str | None = None) -> str:
        """The best translation that starts with `prefix`, letter for letter. That may end within a word."""
        from smtkit.translate._assistant import complete  # translating alone need not wait for its imports

        return complete(self._batcher.in_domain(domain).backend, source, prefix)

    def confidence(
        self, source: str, translation: str | None = None, *, domain: str | None = None
    ) -> Confidence:
        """How likely each word of a translation is to be right. By default it is the model's own."""
        from smtkit.translate._assistant import confidence

        return confidence(self._batcher.in_domain(domain).backend, source, translation)

    def learn(self, source: str, target: str, *, domain: str | None = None) -> int:
        """Teaches the model a translation, and returns the pair's number once it is safe on the disk.

        From then on it counts for every translator of this folder. With a `domain`, it counts only for
        the calls that name the same.
        """
        return self._batcher.backend.learnt().learn([checked_pair(source, target)], checked_domain(domain))[0]

    def learnt(self) -> list[LearntPair]:
        """The pairs of all domains, oldest first."""
        return [lesson.pair() for lesson in self._batcher.backend.learnt().knowledge().matches]

    def take_back(self, numbers: int | Iterable[int]) -> None:
        """Removes learnt pairs from the model and from the disk. Any that they had corrected count again."""
        self._batcher.backend.learnt().fold(frozenset([numbers] if isinstance(numbers, int) else numbers))

    def fold(self) -> None:
        """Compiles the journal of learnt pairs into the model, which then opens sooner."""
        self._batcher.backend.learnt().fold()
