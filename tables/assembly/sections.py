"""The tables of a basis file, with their keys and types checked."""

import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.text import read_text

FORMAT = 1
MOST_FILE_BYTES = 1_000_000

Kind = TypeVar("Kind")
_KINDS = {str: "text in quotes", list: "a list", dict: "a table", int: "a whole number"}


@dataclass(frozen=True)
class Section:
    path: Path
    key: str
    """Where it stands in the file."""
    settings: dict[str, Any]

    @staticmethod
    def of_file(path: Path) -> "Section":
        text = read_text(path, MOST_FILE_BYTES)
        try:
            entry = Section(path, "", tomllib.loads(text, parse_float=Decimal))
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise BasisError(f"{path} is not valid TOML: {str(error)[:200]}") from None
        if (version := entry.get("format", int)) not in (None, FORMAT):
            raise entry.fault(f"it has format {version}, and this version reads format {FORMAT}")
        return entry

    def __contains__(self, key: str) -> bool:
        return key in self.settings

    @property
    def place(self) -> str:
        return f"{self.path}, {self.key}" if self.key else str(self.path)

    def fault(self, problem: str) -> BasisError:
        return BasisError(f"{self.place}: {problem}")

    def allow(self, keys: Collection[str]) -> None:
        """A misspelt key would otherwise be a margin that is silently not applied."""
        for key in (key for key in self.settings if key not in keys):
            nearest = get_close_matches(key[:40], keys) or keys
            raise self.fault(f"{key[:40]!r} has no meaning here; use {', '.join(nearest)}")

    def get(self, key: str, kind: type[Kind]) -> Kind | None:
        value = self.settings.get(key)
        if value is not None and type(value) is not kind:
            raise self.fault(f"{key} must be {_KINDS[kind]}")
        return value

    def label(self, key: str) -> str | None:
        """Words, or a position."""
        is_position = type(self.settings.get(key)) is int
        return str(self.settings[key]) if is_position else self.get(key, str)

    def one_of(self, key: str, allowed: Collection[str]) -> str | None:
        if (value := self.get(key, str)) is not None and value not in allowed:
            raise self.fault(f"{key} must be one of {', '.join(map(repr, allowed))}")
        return value

    def child(self, key: str, value: object) -> "Section":
        """Text alone stands for a table with that source."""
        if not isinstance(value, str | dict):
            raise self.fault(f"{key} must be a source in quotes, or a table")
        settings = {"source": value} if isinstance(value, str) else value
        return Section(self.path, f"{self.key}.{key}".lstrip("."), settings)

    def children(self, key: str) -> list["Section"]:
        if not (items := self.get(key, list)):
            raise self.fault(f"{key} is empty")
        return [self.child(f"{key}[{place}]", item) for place, item in enumerate(items, 1)]
