"""Which options were typed. Typer tells neither that nor whether one was typed twice."""

from collections.abc import Iterator
from typing import Any

from zinsfuss.cli.output import print_note


def typed_flags(command: Any, arguments: list[str]) -> dict[str, str]:
    """The flag of each option that was typed, by its name. One that is overruled gets a note."""
    flags: dict[str, str] = {}
    earlier: dict[str, str] = {}
    for option, flag, value in _options(command, arguments):
        words = f"{flag} {value}".strip()
        if not option.multiple and (first := earlier.get(option.name, words)) != words:
            print_note(f"{first} has no effect: {words} comes later, and takes its place")
        flags[option.name], earlier[option.name] = flag, words
    return flags


def _options(command: Any, arguments: list[str]) -> Iterator[tuple[Any, str, str]]:
    """Each option with its flag and value."""
    words = iter(arguments)
    for word in words:
        if word == "--":
            return
        command = getattr(command, "commands", {}).get(word, command)
        flag, equals, value = word.partition("=")
        for option in command.params:
            if option.param_type_name == "option" and flag in option.opts + option.secondary_opts:
                yield option, flag, value if equals or option.is_flag else next(words, "")
