"""What a public function says beside its result.

It calls `note`, `note_unused` and `progress`, and need not know who listens. At the command line
each note is printed as it comes. In Python the notes end up on the result, and those about an
argument that has no effect are warnings too.

Messages name an option by its flag, as in --entry-age. A Python caller reads `entry_age`.
"""

import re
import warnings
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from decimal import localcontext
from typing import Any, TypeVar

from zinsfuss.api.core.record import Fact
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.notes import level_of_the_user, notes_to
from zinsfuss.tables.decimals import decimal_context

Item = TypeVar("Item")

_VALUE = r'\d{4}-\d\d-\d\d|\d(?:[\d.]*\d)?%?|"[^"]*"'
# These flags are followed by a word where a message gives one, and not by the rest of a sentence.
_WITH_A_WORD = re.compile(
    r"(--(?:members-(?:status|sex|format)|(?:curve-)?unit|age-rule|holds)) "
    r"(?!knows|takes|has|have|needs)([a-z][\w-]*)"
)
_FLAG = re.compile(rf"(?<![\w-])--([a-z][a-z\d-]*)(?: ({_VALUE})(?![\w=-]))?")


class NoEffectWarning(UserWarning):
    """An argument was given that cannot change the result.

    >>> import warnings, zinsfuss as zf
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = zf.value("a_r", "sult", 65, 0.04, retirement_age=60)
    >>> print(caught[0].message)
    retirement_age has no effect: a_r does not depend on the retirement age
    """


@dataclass(frozen=True)
class Console:
    """Where the command line shows a note of some kind, and the progress through some items."""

    note: Callable[[str, str], None]
    progress: Callable[[Iterable[Any], int, str], Iterable[Any]]


@dataclass
class Call:
    """One run of a public function or a command."""

    given: dict[str, str]
    """The options that the user gave and that have no note yet, each with the user's spelling."""
    options: Container[str] = ()
    """The names that a Python caller knows in place of flags."""
    console: Console | None = None
    notes: list[str] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    """What was read and assumed, for the record of the result."""
    passed: Container[str] = ()
    """All options that the user named, also those with their default value."""

    def spelled(self, message: str) -> str:
        """With each flag as this caller would write it.

        >>> Call({}, {"rate", "entry_age"}).spelled("give --entry-age, and --rate 4%")
        'give `entry_age`, and `rate="4%"`'
        """

        def as_argument(match: re.Match[str]) -> str:
            name, value = match[1].replace("-", "_"), match[2]
            name += "_" * (f"{name}_" in self.options)
            if name not in self.options:
                return match[0]
            is_text = value and (value.endswith("%") or "-" in value) and value[0] != '"'
            shown = f'"{value}"' if is_text else value
            return f"`{name}={shown}`" if value else f"`{name}`"

        if "--" not in message:
            return message
        return _FLAG.sub(as_argument, _WITH_A_WORD.sub(r'\1 "\2"', message))


running: ContextVar[Call | None] = ContextVar("running", default=None)


@contextmanager
def at_the_command_line(console: Console, typed: dict[str, str]) -> Iterator[None]:
    """Send the notes of a block to a console. `typed` has the flag of each given option."""
    token = running.set(Call(typed, console=console, passed={*typed}))
    try:
        with notes_to(note), localcontext(decimal_context()):
            yield
    finally:
        running.reset(token)


def note(message: str, kind: str = "note") -> None:
    """Say what was assumed or left out. Other kinds are "warning" and "failed"."""
    if (call := running.get()) is None:
        return
    if call.console is not None:
        call.console.note(message, kind)
        call.facts.append(("note", "", message))
    else:
        call.notes.append(call.spelled(message))


def record(subject: str, facts: Mapping[str, str]) -> None:
    """Keep what was read, such as the terms of a plan, for a workbook of the result."""
    if (call := running.get()) is not None:
        call.facts += ((subject, name, text) for name, text in facts.items())


def note_all(messages: Iterable[str]) -> None:
    for message in messages:
        note(message)


def note_unused(reason: str, *names: str) -> None:
    """Say that these options are not read. Only those that the user gave get a note.

    So a function need not tell a default from a given value:
    `note_unused("there is no rate", "method", "period")`.
    """
    call = running.get()
    if call and (spellings := [call.given.pop(name) for name in names if name in call.given]):
        note_no_effect(reason, *spellings)


def note_reasons(reasons: Mapping[str, str]) -> None:
    """The same from a reason for each name. Options with the same reason share a note."""
    for reason in dict.fromkeys(reasons.values()):
        note_unused(reason, *(name for name in reasons if reasons[name] == reason))


def note_no_effect(reason: str, *spellings: str) -> None:
    """The note itself, also for one of several values of an option, such as `--inputs 5`."""
    message = f"{', '.join(spellings)} {'has' if len(spellings) == 1 else 'have'} no effect: "
    call = running.get() or Call({})
    note(message + reason)
    if call.console is None:
        plain = call.spelled(message).replace("`", "") + call.spelled(reason)
        warnings.warn(plain, NoEffectWarning, stacklevel=level_of_the_user())


def is_given(*names: str) -> bool:
    """Whether the user gave one of these options. In Python, a default value does not count."""
    call = running.get()
    return bool(call and call.given and not call.given.keys().isdisjoint(names))


def is_passed(name: str) -> bool:
    """Whether the user named this option, if only to repeat its default."""
    call = running.get()
    return call is not None and name in call.passed


@contextmanager
def standing_for(own: str, usual: str) -> Iterator[None]:
    """In this block, a note on the option `usual` is one on the option `own`."""
    given = (running.get() or Call({})).given

    def swap() -> None:
        pairs = ((own, usual), (usual, own))
        given.update({new: given.pop(old) for old, new in pairs if old in given})

    swap()
    try:
        yield
    finally:
        swap()


def refuse_unused(reason: str, **options: object) -> None:
    """Refuse the first option that has a value, since the user means another kind of run."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise FormulaError(f"{flag_of(name)} {reason}")


def flag_of(name: str) -> str:
    """The flag of an option.

    >>> flag_of("entry_age"), flag_of("from_")
    ('--entry-age', '--from')
    """
    return f"--{name.rstrip('_').replace('_', '-')}"


def progress(items: Iterable[Item], total: int, description: str) -> Iterable[Item]:
    """The items, with a bar if someone watches at the command line."""
    call = running.get()
    return call.console.progress(items, total, description) if call and call.console else items
