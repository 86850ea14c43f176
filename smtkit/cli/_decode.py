"""smtkit decode, whose flags follow Moses' rules and not those of the other commands."""

from smtkit.core._errors import InputError
from smtkit.decoder._ini import Ini
from smtkit.decoder._output import decode_stream, weights_report
from smtkit.decoder._sections import SECTIONS, parse_flags


def _help() -> str:
    rows = [(f"-{name}" + f", -{alias}" * bool(alias), text) for name, (alias, text) in SECTIONS.items()]
    return (
        "usage: smtkit decode -f moses.ini [flags]\n\n"
        "Translate tokenised text as Moses does. Each flag is also a section of the ini file.\n\n"
    ) + "\n".join(f"  {flags:<32} {text}" for flags, text in rows)


def run(arguments: list[str]) -> None:
    if {"-h", "-help", "--help"} & set(arguments):
        print(_help())
        return
    flags = parse_flags(arguments)
    if len(flags.get("config", [])) != 1:
        raise InputError("the decoder needs one moses.ini", "Name it with -f.")
    ini = Ini.read(flags.pop("config")[0].text, flags)
    if ini.switch("show-weights"):
        print(weights_report(ini), end="")
    else:
        decode_stream(ini)
