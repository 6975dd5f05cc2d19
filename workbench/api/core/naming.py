"""From a user's text to a quantity. A plain id needs neither the parser nor the whole catalogue."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from sympy import Expr

from zinsfuss.formulas.catalogue import find
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.notes import notes_about
from zinsfuss.tables.sheet import read_text

Parsed = TypeVar("Parsed")


def named_quantity(text: str, own: Mapping[str, Expr] | None = None) -> Formula | Expr:
    if own and text in own:
        return own[text]
    if text.isidentifier():
        return find(text)
    from zinsfuss.derivations.language.parser import parse_expression

    return parse_expression(text, own)


def read_definitions(path: Path) -> dict[str, Expr]:
    from zinsfuss.derivations.language.documents import parse_definitions

    return _parsed(path, parse_definitions)


def read_models(path: Path) -> Mapping[str, object]:
    """The models and covers of a derivation file, by name."""
    from zinsfuss.derivations.language.documents import parse_models

    return _parsed(path, parse_models)


def _parsed(path: Path, parse: Callable[[str], Parsed]) -> Parsed:
    from zinsfuss.derivations.language.documents import MOST_FILE_BYTES

    try:
        with notes_about(f"{path}, "):
            return parse(read_text(path, MOST_FILE_BYTES))
    except FormulaError as error:
        raise FormulaError(f"{path}, {error}") from None
