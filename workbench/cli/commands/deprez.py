"""`deprez`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Annotated, Any

from typer import Option, Typer

from zinsfuss.cli.commands.thalmann import EntrantBasis
from zinsfuss.cli.fund_options import one_rate, parse_amount
from zinsfuss.cli.options import BirthYear, FormatOption, with_groups
from zinsfuss.cli.output import Format, note, print_rows
from zinsfuss.cli.parsing import parse_number, parse_rate
from zinsfuss.cli.unused import note_reasons
from zinsfuss.formulas.errors import FormulaError

# The options are named as in `reserve`.
_PAPER_NAMES = {
    "salary_trend": "salary_growth",
    "pension_trend": "indexation",
    "widow": "widow_share",
}

app = Typer()


@dataclass(frozen=True)
class MemberBasis(EntrantBasis):
    entry_age: Annotated[int, Option(help="The member's age at entry.")] = 25


@dataclass(frozen=True)
class CareerOptions:
    salary: Annotated[str, Option(help="The insured salary at entry.")] = "100"
    savings: Annotated[str, Option(help="The savings at entry.")] = "0"
    salary_trend: Annotated[str, Option(help="The general yearly rise of salaries.")] = "4%"
    career_rise: Annotated[str, Option(help="The share of the first salary gained yearly.")] = "5%"
    career_end: Annotated[int, Option(help="The age at which that gain ends.")] = 45


@dataclass(frozen=True)
class LawOptions:
    retirement_age: Annotated[int | None, Option(help="The retirement age z.")] = None
    waiting_years: Annotated[int | None, Option(help="Years until a pension's first rise.")] = None
    pension_trend: Annotated[str | None, Option(help="The yearly rise of a pension.")] = None
    index_cap: Annotated[int | None, Option(help="The age of the last rise; else z.")] = None
    widow_cap: Annotated[int | None, Option(help="That age for a widow.")] = None
    widow: Annotated[str | None, Option(help="Her share of the pension.")] = None
    widow_age: Annotated[int | None, Option(help="Below it, she needs a child.")] = None
    settlement: Annotated[str | None, Option(help="Years of pension that she gets if not.")] = None
    orphan_share: Annotated[str | None, Option(help="A child's share of the pension.")] = None
    orphan_end: Annotated[int | None, Option(help="The age at which it ends.")] = None
    conversion: Annotated[str | None, Option(help="The pension as a share of savings.")] = None
    savings_rate: Annotated[str | None, Option(help="The interest on savings.")] = None
    credits: Annotated[str | None, Option(help="Savings credits, as in 25:7%,35:10%.")] = None


def _credits(text: str) -> dict[int, Fraction]:
    steps = re.findall(r"(\d{1,3}) *: *(.*?)[,; ]*(?=(?<=[,; ])\d{1,3} *:|$)", text, re.ASCII)
    if not re.match(r" *\d{1,3} *:", text, re.ASCII) or len({int(a) for a, _ in steps}) < len(
        steps
    ):
        raise FormulaError(f"--credits takes each age once, as in 25:7%,35:10%, not {text[:40]!r}")
    return {int(age): parse_rate(share) for age, share in steps}


def _parsed(options: CareerOptions | LawOptions) -> dict[str, Any]:
    """The options that were given. Text is a rate, unless named here."""
    readers: dict[str, Callable[[str], object]] = {
        "salary": partial(parse_amount, option="--salary"),
        "savings": partial(parse_amount, option="--savings"),
        "settlement": parse_number,
        "credits": _credits,
    }
    return {
        _PAPER_NAMES.get(name, name): readers.get(name, parse_rate)(value)
        if isinstance(value, str)
        else value
        for name, value in vars(options).items()
        if value is not None
    }


@app.command()
@with_groups
def deprez(
    source: MemberBasis,
    member: CareerOptions,
    legal: LawOptions,
    rate: Annotated[str, Option(help="The technical rate.")] = "4%",
    preset: Annotated[
        str | None, Option(help="1985-men or 1985-women; the latter goes with default-female.")
    ] = None,
    annuities: Annotated[bool, Option("--annuities", help="The indexed values instead.")] = False,
    birth_year: BirthYear = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """One member's savings, pension and net risk premiums under the Swiss BVG.

    The legal options change the preset.

    Example: zinsfuss deprez --entry-age 55 --salary 40000 --savings 150000
    """
    from zinsfuss.numeric.papers.deprez import (
        Career,
        calculator_for,
        find_preset,
        member_table,
        unread_parameters,
    )

    preset = preset or ("1985-women" if source.basis == "default-female" else "1985-men")
    changes = _parsed(legal)
    if legal.retirement_age is not None:
        changes.setdefault("index_cap", legal.retirement_age)
    law = replace(find_preset(preset), **changes)
    career = Career(source.entry_age, **_parsed(member))
    basis = source.load_for(women=preset == "1985-women")
    calculator = calculator_for(basis, one_rate(rate), law, career, birth_year)
    rows = member_table(calculator, annuities)
    options = {paper: option for option, paper in _PAPER_NAMES.items()}
    unread = unread_parameters(basis, law, career, annuities)
    note_reasons({options.get(name, name): reason for name, reason in unread.items()})
    for remark in (f"legal parameters that are not given follow {preset}", *calculator.basis.notes):
        note(remark)
    print_rows(rows, format)
