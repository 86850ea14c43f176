"""The state of EM on disk, so that an interrupted run can go on."""

import hashlib
import json
from dataclasses import asdict, replace
from pathlib import Path

from smtkit.core._errors import InputError
from smtkit.core._store import Store, write_store
from smtkit.decipher._em import State
from smtkit.decipher._lexicon import Lexicon
from smtkit.decipher._settings import Settings
from smtkit.decipher._table import Table

_KIND, _VERSION = "decipherment checkpoint", 1


class Checkpoint:
    """A file beside the model, named after all that shapes training, so other runs leave it alone."""

    def __init__(self, model: Path, digest: str, settings: Settings) -> None:
        shaping = asdict(replace(settings, iterations=1, decoding="viterbi"))
        key = hashlib.sha256(json.dumps([digest, shaping], sort_keys=True).encode()).hexdigest()
        self.path = model.with_name(f"{model.name}.{key[:12]}.checkpoint")

    def save(self, state: State) -> None:
        with write_store(self.path, _KIND, _VERSION) as store:
            store.info.update(iteration=state.iteration, steps=state.steps)
            store.add(state.lexicon.to_arrays(), "lexicon.")
            store.add({} if state.counts is None else vars(state.counts), "counts.")

    def load(self, iterations: int) -> State | None:
        if not self.path.exists():
            return None
        try:
            store = Store(self.path, _KIND, _VERSION)
            lexicon, counts = (
                {
                    name: array.copy() for name, array in store.arrays(prefix).items()
                }  # the file will be replaced
                for prefix in ("lexicon.", "counts.")
            )
        except InputError as error:
            raise InputError(error.cause, "Delete this checkpoint to start afresh.", self.path) from None
        info = store.info
        if info["iteration"] > iterations:
            cause = f"this checkpoint has had {info['iteration']} iterations, more than {iterations}"
            raise InputError(cause, "Raise --iterations, or delete it to start afresh.", self.path)
        return State(
            Lexicon.from_arrays(lexicon),
            info["iteration"],
            info["steps"],
            Table(**counts) if counts else None,
        )
