"""The two texts of a decipherment as their user wrote them, and the way back there."""

from dataclasses import dataclass

from smtkit.decipher.task._task import Task
from smtkit.text._corpus import Corpus
from smtkit.text._escape import escape, unescape
from smtkit.text.prepare._compounds import CompoundSplitter
from smtkit.text.prepare._cutters import WordCutter
from smtkit.text.prepare._preparation import Preparation
from smtkit.text.prepare._training_text import PreparedText


def _at_spaces(text: Corpus) -> Preparation:
    return Preparation(WordCutter(text.by_frequency().respell(unescape).vocabulary))


def _monolingual(preparation: Preparation, text: Corpus) -> PreparedText:
    return PreparedText(preparation, text.by_frequency(), [0, len(text)], [])


@dataclass(frozen=True)
class Texts:
    lines: list[str]  # of the input
    languages: tuple[str, str] = ("", "")
    preparations: tuple[Preparation, Preparation] | None = None  # of raw text

    def tokens(self, lines: list[str]) -> list[str]:
        """Lines of the target language as the task has them, but not escaped."""
        return (
            [unescape(self.preparations[1].prepare(line)) for line in lines] if self.preparations else lines
        )

    def restored(self, tokens: list[str]) -> list[str]:
        """The inverse of `tokens`."""
        return (
            [self.preparations[1].restore(escape(line)) for line in tokens] if self.preparations else tokens
        )

    def for_training(
        self, task: Task, split: Task, splitter: CompoundSplitter | None
    ) -> tuple[PreparedText, PreparedText]:
        """As monolingual text, after a first file without lines. `split` is the task after the splitter."""
        source, target = self.preparations or (_at_spaces(task.source), _at_spaces(task.target))
        if splitter:
            source = source.then(splitter)
        return _monolingual(source, split.source), _monolingual(target, split.target)
