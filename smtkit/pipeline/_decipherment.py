"""From two unrelated texts to a model folder: the function behind `smtkit decipher`."""

import logging
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from smtkit.core._errors import StrPath, check_choice
from smtkit.core._resources import Resources
from smtkit.decipher._checkpoint import Checkpoint
from smtkit.decipher._settings import Settings
from smtkit.decipher._task import Files, read_task
from smtkit.decipher._training import Iteration, Training
from smtkit.model._decipherer import save_decipherer
from smtkit.model._manifest import DECIPHERED, new_folder

METHODS = ("em",)
_log = logging.getLogger("smtkit")


@dataclass(frozen=True)
class Decipherment:
    """Accuracies are percentages, and None without a reference."""

    lines: list[str]  # the input, deciphered
    iterations: list[Iteration]  # since the start or the checkpoint
    accuracy: float | None
    supervised_accuracy: float | None  # also None with edits


def decipher_text(
    input: StrPath,
    lm_text: StrPath,
    model: StrPath,
    *,
    method: str = "em",
    blind: bool = False,
    characters: bool = False,
    reference: StrPath | None = None,
    seed_lexicon: StrPath | None = None,
    threads: int | None = None,
    **settings: Any,
) -> Decipherment:
    """Learns to translate `input` into the language of the unrelated `lm_text`, and writes a model folder.

    `settings` are the further options of `smtkit decipher`, such as iterations=20 or edit_rate=0.1.
    A run that is interrupted goes on from its checkpoint when it is called again.
    """
    check_choice("method", method, METHODS)
    chosen, resources = Settings.parse(settings, characters), Resources(threads)
    with new_folder(model, DECIPHERED) as (folder, manifest):
        resources.scratch = folder
        task, answers = read_task(
            Files(input, lm_text, reference, seed_lexicon), chosen, characters, blind, resources
        )
        training, digest = Training(task, answers, chosen, resources), task.digest()
        checkpoint = Checkpoint(Path(model).resolve(), digest, training.settings)
        lexicon = training.run(checkpoint)
        output = training.decode(lexicon)
        accuracy = supervised = None
        if answers:
            _log.info("Accuracy: %.2f%%", accuracy := answers.accuracy(output))
        if answers and not chosen.edit_rate:
            _log.info("Supervised bound: %.2f%%", supervised := training.supervised_accuracy(answers))
        save_decipherer(folder, task, lexicon, training.ngrams, training.settings, resources)
        manifest.update(method=method, blind=blind, settings=asdict(training.settings), sha256=digest)
    checkpoint.path.unlink(missing_ok=True)
    lines = [task.script.join(line.split(" ")) for line in output.lines()]
    return Decipherment(lines, training.iterations, accuracy, supervised)
