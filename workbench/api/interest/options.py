"""The options of the functions on the interest-rate problem."""

from enum import StrEnum
from typing import Annotated, TypedDict

from zinsfuss.api.core.options import Option, Rate, ValuationOptions


class Language(StrEnum):
    PYTHON = "python"
    SYMPY = "sympy"
    LATEX = "latex"
    C = "c"
    EXCEL = "excel"
    EXCEL_DE = "excel-de"


class View(StrEnum):
    SUMMARY = "summary"
    ERRORS = "errors"
    CONSTANTS = "constants"
    CLAIMS = "claims"


class RangeOptions(TypedDict, total=False):
    """The rates on which a closed form holds, whose form it is, and how it is written."""

    from_: Annotated[Rate | None, Option("The lowest rate; else 1%.")]
    to: Annotated[Rate | None, Option("The highest rate; else 7%.")]
    at: Annotated[Rate | None, Option("The rate to expand at; else the middle.")]
    spouse_age: Annotated[int | None, Option("For a quantity on two lives.")]
    export: Annotated[Language | str | None, Option("The language. Excel has the rate in A1.")]


class FormOptions(RangeOptions, ValuationOptions, total=False):
    """All that a closed form of a quantity takes."""
