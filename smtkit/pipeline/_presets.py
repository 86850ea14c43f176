"""The presets, which fill in the settings that a user leaves open."""

from dataclasses import dataclass, fields
from typing import Any

from smtkit.core._errors import InputError, check_choice, suggest
from smtkit.pipeline._data import Data
from smtkit.pipeline._settings import Settings

PRESETS = ("baseline", "best")


def _best(data: Data) -> dict[str, Any]:
    return {}


@dataclass(frozen=True)
class Recipe:
    """A preset and a user's choices. They are checked at once, but settled only when the data is known."""

    preset: str
    chosen: dict[str, Any]

    def __post_init__(self) -> None:
        check_choice("preset", self.preset, PRESETS)
        known = [setting.name for setting in fields(Settings)]
        for name in self.chosen.keys() - known:
            raise InputError(f"unknown setting '{name}'", suggest(name, known))
        self.settings()

    def settings(self, data: Data | None = None) -> Settings:
        """Those that shape the data are the same with it and without."""
        preset = _best(data) if self.preset == "best" and data else {}
        given = {name: value for name, value in self.chosen.items() if value is not None}
        return Settings(**preset | {k: tuple(v) if isinstance(v, list) else v for k, v in given.items()})
