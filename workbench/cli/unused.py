"""Options that have no effect.

A command says which options it will not read, with `note_unused`. Those that the user typed get a
note, and the others are passed over. So a command need not tell a default from a typed value.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from zinsfuss.cli.output import note
from zinsfuss.formulas.errors import FormulaError

# The flag of each option that was typed and has no note yet, by the name of its parameter.
_typed: ContextVar[dict[str, str]] = ContextVar("typed")


def note_unused(reason: str, *names: str) -> None:
    """Name options as their parameters: `note_unused("there is no rate", "method", "period")`."""
    typed = _typed.get({})
    if flags := [typed.pop(name) for name in names if name in typed]:
        note_no_effect(reason, *flags)


def note_reasons(reasons: Mapping[str, str]) -> None:
    """The same from a reason for each name. Options with the same reason share a note."""
    for reason in dict.fromkeys(reasons.values()):
        note_unused(reason, *(name for name in reasons if reasons[name] == reason))


def note_no_effect(reason: str, *typed: str) -> None:
    """The note itself, also for one of several values of an option, such as `--set n=5`."""
    note(f"{', '.join(typed)} {'has' if len(typed) == 1 else 'have'} no effect: {reason}")


def is_typed(name: str) -> bool:
    return name in _typed.get({})


def refuse_unused(reason: str, **options: object) -> None:
    """For options that show that the user means another kind of run than this would be."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise FormulaError(f"--{name.replace('_', '-')} {reason}")


@contextmanager
def watching(command: Any, arguments: list[str]) -> Iterator[None]:
    """Keep the options that were typed while a command runs, and note those typed twice."""
    flags: dict[str, str] = {}
    earlier: dict[str, str] = {}
    for option, flag, value in _options(command, arguments):
        words = f"{flag} {value}".strip()
        if not option.multiple and earlier.get(option.name, words) != words:
            note_no_effect(f"{words} comes later, and takes its place", earlier[option.name])
        flags[option.name], earlier[option.name] = flag, words
    token = _typed.set(flags)
    try:
        yield
    finally:
        _typed.reset(token)


def _options(command: Any, arguments: list[str]) -> Iterator[tuple[Any, str, str]]:
    """Each option with its flag and value. Typer keeps only the last of one that is repeated."""
    words = iter(arguments)
    for word in words:
        if word == "--":
            return
        command = getattr(command, "commands", {}).get(word, command)
        flag, equals, value = word.partition("=")
        for option in command.params:
            if option.param_type_name == "option" and flag in option.opts + option.secondary_opts:
                yield option, flag, value if equals or option.is_flag else next(words, "")
