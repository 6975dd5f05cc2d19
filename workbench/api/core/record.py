"""How a result came about, for the sheet that a workbook gets beside its tables."""

from collections.abc import Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass
from itertools import islice
from os import PathLike, fspath

from zinsfuss.api.core.printing import Row

_LONGEST, _MOST_ITEMS = 2000, 200

Fact = tuple[str, str, str]
"""A subject such as "basis", the name of something about it, and what that is."""


@dataclass(frozen=True)
class Record:
    """The function that was called, its arguments, and what it read and assumed on the way."""

    function: str = ""
    facts: tuple[Fact, ...] = ()

    @staticmethod
    def of(function: str, arguments: Mapping[str, object], facts: Iterable[Fact]) -> "Record":
        given = ((name, value) for name, value in arguments.items() if value is not None)
        options = (
            ("option", name, described(value)) for name, value in given if value is not False
        )
        return Record(function, tuple(dict.fromkeys((*options, *facts))))

    def rows(self, notes: Iterable[str]) -> Iterator[Row]:
        from importlib.metadata import version

        program = [("program", "zinsfuss", version("zinsfuss"))]
        program += [("program", "function", self.function)] * bool(self.function)
        own = (("note", "", note) for note in notes)
        facts = dict.fromkeys((*program, *self.facts, *own))
        for subject, name, value in sorted(facts, key=lambda fact: fact[0] == "note"):
            yield {"subject": subject, "item": name or None, "text": value}


def described(value: object) -> str:
    """An argument in words. Data is only named, since it may be long.

    >>> described([0.01, "2%"]), described({"age": [60, 61]}), described(range(20, 23))
    ('0.01, 2%', 'age = 60, 61', '20, 21, 22')
    """
    if isinstance(value, str | PathLike):
        text = str(fspath(value))
    elif hasattr(value, "columns") and isinstance(value, Sized):
        text = f"a frame of {len(value):,} rows"
    elif isinstance(value, Mapping):
        items = islice(value.items(), _MOST_ITEMS)
        text = "; ".join(f"{name} = {described(each)}" for name, each in items)
    elif (
        isinstance(value, Iterable) and isinstance(value, Sized) and getattr(value, "ndim", 1) != 0
    ):
        text = ", ".join(map(described, islice(value, _MOST_ITEMS)))
        text += ", …" * (len(value) > _MOST_ITEMS)
    else:
        text = str(value)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
