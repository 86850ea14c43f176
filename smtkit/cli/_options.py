"""The option parser that all commands but `decode` share."""

import io
from typing import Any, NoReturn

import configargparse

from smtkit.core._errors import InputError, suggest
from smtkit.text._reader import read_lines


class _ConfigFile(configargparse.DefaultConfigFileParser):
    def get_syntax_description(self) -> str:
        return "It has 'option = value' lines; a switch takes true, and a list is written [a, b]."


class Parser(configargparse.ArgumentParser):
    def __init__(self, command: str, description: str, memory: bool = False) -> None:
        super().__init__(
            prog=f"smtkit {command}",
            description=description,
            allow_abbrev=False,  # or a new option could break a user's abbreviation
            config_file_parser_class=_ConfigFile,
            config_file_open_func=self._open_config,
        )
        common = self.add_argument_group("common options")
        common.add_argument("--config", is_config_file=True, metavar="INI", help="a file of options")
        common.add_argument("--threads", type=int, metavar="N", help="default: all cores")
        if memory:
            description = "for counting and sorting, which use the disk beyond it (default: half of all)"
            common.add_argument("--memory", metavar="SIZE", help=description)

    def _open_config(self, path: str, *_: Any) -> io.StringIO:
        known = [flag[2:] for flag in self._option_string_actions if flag.startswith("--")]
        lines = read_lines(path)
        for number, line in enumerate(lines, 1):
            key = line.replace("=", " ").replace(":", " ").split()[:1]
            if key and key[0][0] not in "#;[" and key[0].removeprefix("--") not in known:
                raise InputError(f"unknown option '{key[0]}'", suggest(key[0], known), path, number)
        return io.StringIO("\n".join(lines))

    def error(self, message: str) -> NoReturn:
        raise InputError(message, f"See '{self.prog} --help'.")

    def options(self, arguments: list[str]) -> dict[str, Any]:
        """Those that were given, so that every default stands once, in the Python function."""
        values = vars(self.parse_args(arguments))
        return {name: value for name, value in values.items() if value is not None and name != "config"}
