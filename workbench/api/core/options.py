"""The options that several functions share, in groups, and the kinds of value that they take.

A function takes a group as `**options: Unpack[Group]`. Its help, its defaults and the flags of its
command all come from the group. Nothing here may load the mathematics, so that --help is instant.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import cache
from os import PathLike
from types import EllipsisType
from typing import Annotated, Any, Protocol, TypeAlias, TypedDict, TypeVar, get_args

from zinsfuss.formulas.errors import FormulaError

Choice = TypeVar("Choice", bound=StrEnum)


class Frame(Protocol):
    """A data frame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


class LoadedCurve(Protocol):
    """What `load_curve` returns."""

    @property
    def maturities(self) -> Any: ...


Number: TypeAlias = int | float | Decimal | Fraction
File: TypeAlias = str | PathLike[str]
Data: TypeAlias = File | Frame | Mapping[Any, Any]
"""A file, or its content as a frame or a dict."""

# Each may also be text as the command line takes it, such as "4%" or "20..65:5".
Amount: TypeAlias = Number | str
Rate: TypeAlias = Number | str
Rates: TypeAlias = Rate | Iterable[Rate]
Ages: TypeAlias = int | str | Iterable[int | str]
ExactAge: TypeAlias = Number | str
ExactAges: TypeAlias = ExactAge | Iterable[ExactAge]


@dataclass(frozen=True)
class Option:
    """What an option means, and its value if it is not given."""

    help: str
    default: object = None
    repeats: bool = False
    """Whether its flag may be typed several times."""
    flags: str | None = None
    """Where these do not follow from its name."""
    metavar: str | None = None


RetirementAge = Annotated[int, Option("The retirement age z.", 65)]
Payments = Annotated[int, Option("Payments a year, t.", 1)]
BirthYear = Annotated[
    int | None, Option("The member's birth year, for rates that change over time.")
]


class TableOptions(TypedDict, total=False):
    """Which table of a file is the basis, and how it improves over time."""

    column: Annotated[
        str | int | None, Option("The table's column: words of its heading, or its position.")
    ]
    sheet: Annotated[str | int | None, Option("The sheet of the table's workbook.")]
    holds: Annotated[
        str | None,
        Option('What it holds, where its file does not say: "survivors", "by birth year", …'),
    ]
    unit: Annotated[str | None, Option('Its unit, likewise: "percent", "per mille", …')]
    improvement: Annotated[
        Data | None, Option("A scale of yearly improvements: a file, or soa:ID.")
    ]
    spouse_improvement: Annotated[Data | None, Option("The spouse's scale, if it is another.")]
    base_year: Annotated[int | None, Option("The calendar year of the basis.")]


class BasisOptions(TableOptions, total=False):
    """How a basis is read for one member."""

    entry_age: Annotated[int | None, Option("For a reserve, and for select rates.")]


class ParameterOptions(TypedDict, total=False):
    """The values of all that a quantity depends on, but for ages and the rate."""

    convention: Annotated[
        str,
        Option("For payments within the year: mixed, compound, woolhouse2, woolhouse3.", "mixed"),
    ]
    within_year: Annotated[
        str,
        Option("How deaths fall within a year: uniform, constant-force, balducci, law.", "uniform"),
    ]
    birth_year: BirthYear
    term: Annotated[Amount | None, Option("The term or deferment n, in years.")]
    growth: Annotated[Rate | None, Option("The yearly rise j of a running pension.")]
    growth_before: Annotated[Rate | None, Option("The yearly rise s before it starts.")]
    benefits: Annotated[
        Iterable[Number | EllipsisType] | str | None,
        Option("The amounts for years 0, 1, …; end with ... to repeat the last."),
    ]
    set: Annotated[
        Mapping[str, Amount] | Iterable[str] | str | None,
        Option("Any other parameter, by its name.", repeats=True, metavar="NAME=VALUE"),
    ]
    definitions: Annotated[
        File | None, Option("A derivation file that defines your own quantities.")
    ]


class QuantityOptions(ParameterOptions, total=False):
    """The same, with the two settings that most quantities have."""

    retirement_age: RetirementAge
    payments: Payments


class ValuationOptions(BasisOptions, QuantityOptions, total=False):
    """All that a quantity on a basis takes."""


class FunctionOptions(BasisOptions, ParameterOptions, total=False):
    """The same for `lambdify`, which names the other two itself."""


class CurveOptions(TypedDict, total=False):
    """A curve of spot rates, and how its file is read."""

    spot_curve: Annotated[
        Data | LoadedCurve | None, Option("In place of a rate: spot rates by maturity.")
    ]
    curve_sheet: Annotated[str | int | None, Option("The sheet of the curve's workbook.")]
    curve_column: Annotated[
        str | int | None, Option("Which of several curves: words of its heading, or its position.")
    ]
    curve_unit: Annotated[
        Iterable[str] | str | None,
        Option(
            "Where the file does not say: percent, decimal or basis-points; years, months, weeks "
            "or days; yearly, half-yearly or continuous.",
            repeats=True,
        ),
    ]


class CurveValuationOptions(ValuationOptions, CurveOptions, total=False):
    """All that a quantity on a basis and a curve takes."""


@dataclass(frozen=True)
class Field:
    """One option of a group."""

    kind: Any
    option: Option


@cache
def fields_of(group: type) -> dict[str, Field]:
    """The options of a group by name, with those of the groups that it builds on."""
    return {name: Field(*get_args(hint)) for name, hint in group.__annotations__.items()}


def group_in(hint: Any) -> type:
    """The group of an annotation `Unpack[Group]`."""
    (group,) = get_args(hint)
    return group


def with_defaults(group: type, given: Mapping[str, Any]) -> Any:
    """The options in the order in which they were given, and then the defaults of the others."""
    return {**given, **_defaults(group), **given}


def part(group: type, options: Mapping[str, Any]) -> dict[str, Any]:
    """Only those options that belong to a group."""
    return {name: options[name] for name in fields_of(group) if name in options}


def listed(given: Any) -> list[Any]:
    """For an argument that takes one name, quantity or basis, or a list or tuple of them."""
    return [] if given is None else [*given] if isinstance(given, list | tuple) else [given]


def choice_of(choices: type[Choice], given: str, what: str) -> Choice:
    if not isinstance(given, str) or given.lower() not in tuple(choices):
        raise FormulaError(f"unknown {what} {given!r:.40}; there are {', '.join(choices)}")
    return choices(given.lower())


@cache
def _defaults(group: type) -> dict[str, object]:
    return {name: field.option.default for name, field in fields_of(group).items()}
