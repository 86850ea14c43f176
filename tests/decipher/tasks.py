"""Small decipherment tasks."""

import random
import string

import pytest
from support import write

from smtkit import decipher_text
from smtkit.core._checkpoint import Checkpoint


def language(seed, n_lines, n_words=24):
    """Walks on one fixed graph of words."""
    graph, rng = random.Random(0), random.Random(seed)
    words = [
        "<s>",
        "a|b",
        *("".join(graph.choices(string.ascii_lowercase, k=graph.randint(2, 7))) for _ in range(n_words - 2)),
    ]
    followers = {word: graph.sample(words, 3) for word in words}
    lines = [[rng.choice(words[:3])] for _ in range(n_lines)]
    for line in lines:
        while len(line) < 12 and (len(line) < 3 or line[-1] not in words[3:8]):
            line += rng.choices(followers[line[-1]], (4, 2, 1))
    return [" ".join(line) for line in lines]


def enciphered(line):
    return " ".join(word.encode().hex() for word in line.split())


def agreement(lines, others):
    return sum(a == b for a, b in zip(lines, others, strict=True)) / len(lines)


class Files:
    def __init__(self, folder, source, reference, target):
        self.model, self.lines = folder / "model", source
        self.input, self.lm_text = write(folder / "input", source), write(folder / "lm", target)
        self.reference = write(folder / "reference", reference)

    def run(self, **options):
        return decipher_text(self.input, self.lm_text, self.model, **{"reference": self.reference, **options})

    def interrupt(self, stop, **options):
        """Runs until a checkpoint is saved with these figures, and returns it."""
        save = Checkpoint.save

        def save_and_stop(checkpoint, info, **groups):
            save(checkpoint, info, **groups)
            if stop.items() <= info.items():
                raise KeyboardInterrupt(checkpoint)

        with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt) as caught:
            patch.setattr(Checkpoint, "save", save_and_stop)
            self.run(**options)
        return caught.value.args[0]

    def arguments(self):
        return [
            "decipher",
            "--input",
            str(self.input),
            "--lm-text",
            str(self.lm_text),
            "--model",
            str(self.model),
        ]
