"""The two texts of a decipherment as their user wrote them, and the way back there."""

from dataclasses import dataclass

from smtkit.decipher.task._task import Task
from smtkit.text._escape import escape, unescape
from smtkit.text.prepare._compounds import CompoundSplitter
from smtkit.text.prepare._cutters import WordCutter
from smtkit.text.prepare._preparation import Preparation
from smtkit.text.prepare._training_text import PreparedText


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
        self, task: Task, splitter: CompoundSplitter | None
    ) -> tuple[PreparedText, PreparedText]:
        """As monolingual text, after a first file without lines."""
        prepared = []
        for side, text in enumerate((task.source.by_frequency(), task.target.by_frequency())):
            if self.preparations:
                preparation = self.preparations[side]
            else:
                preparation = Preparation(WordCutter(text.respell(unescape).vocabulary))
            if splitter and side == 0:
                preparation, text = (
                    preparation.then(splitter),
                    text.split_words(splitter.split).by_frequency(),
                )
            prepared.append(PreparedText(preparation, text, [0, len(text)], []))
        return prepared[0], prepared[1]
