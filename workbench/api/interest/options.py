"""The options of the functions on the interest-rate problem."""

from enum import StrEnum
from typing import Annotated, TypedDict

from zinsfuss.api.core.options import ExactAge, File, Option, Rate, ValuationOptions
from zinsfuss.api.funding.options import FemaleOptions, MemberOptions


class Language(StrEnum):
    PYTHON = "python"
    SYMPY = "sympy"
    LATEX = "latex"
    C = "c"
    EXCEL = "excel"
    EXCEL_DE = "excel-de"


class AcrossAges(StrEnum):
    SHARED = "shared"
    FORMULA = "formula"


class FitTo(StrEnum):
    DERIVATIVES = "derivatives"
    VALUES = "values"
    MINIMAX = "minimax"


class View(StrEnum):
    SUMMARY = "summary"
    ERRORS = "errors"
    CONSTANTS = "constants"
    CLAIMS = "claims"
    SHARP = "sharp"


class RangeOptions(TypedDict, total=False):
    """The rates on which a closed form holds, whose form it is, and how it is written."""

    from_: Annotated[Rate | None, Option("The lowest rate; else 1%.")]
    to: Annotated[Rate | None, Option("The highest rate; else 7%.")]
    at: Annotated[Rate | None, Option("The rate to expand at; else the middle.")]
    spouse_age: Annotated[ExactAge | None, Option("For a quantity on two lives.")]
    export: Annotated[Language | str | None, Option("The language. Excel has the rate in A1.")]


class WholeFundOptions(FemaleOptions, MemberOptions, total=False):
    """A member file and its plan, as for `reserve`, in the place of one member."""

    plan: Annotated[File | None, Option("The members' plan; else a pension of 1.")]
    funding_method: Annotated[str | None, Option("The method of their reserve, such as puc.")]
    widow: Annotated[Rate | None, Option("Their widows' share, such as 60%.")]
    salary_trend: Annotated[Rate | None, Option("The yearly rise of their salaries.")]
    pension_trend: Annotated[Rate | None, Option("That of their running pensions.")]
    turnover: Annotated[
        bool | None, Option("Whether they leave by sx.", flags="--turnover/--no-turnover")
    ]


class FormOptions(RangeOptions, ValuationOptions, WholeFundOptions, total=False):
    """All that a closed form of a quantity or of a fund takes."""
