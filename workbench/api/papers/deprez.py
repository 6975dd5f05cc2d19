"""One member's savings, pension and risk premiums under the Swiss BVG."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import flag_of, note, note_all, note_reasons
from zinsfuss.api.core.options import Rate, part
from zinsfuss.api.core.reading import age_of, money_of, number_of, rate_of, share_of
from zinsfuss.api.core.results import Column, Table
from zinsfuss.api.papers.entrants import basis_for
from zinsfuss.api.papers.options import CareerOptions, DeprezOptions, LawOptions
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.papers.deprez import (
    Career,
    calculator_for,
    find_preset,
    member_table,
    unread_parameters,
)

# The options are named as in `reserve`.
_PAPER_NAMES = {
    "salary_trend": "salary_growth",
    "pension_trend": "indexation",
    "widow": "widow_share",
}


class MemberYears(Table):
    """What `deprez` returns: a row for each age.

    With `annuities`, the columns are the indexed values `invalid`, `widow` and `invalid_widow`.
    """

    age: Column
    savings: Column
    salary: Column
    pension: Column
    death_premium: Column
    invalidity_premium: Column

    _money = ("savings", "salary", "pension", "death_premium", "invalidity_premium")


@public()
def deprez(basis: BasisSource | None = None, **options: Unpack[DeprezOptions]) -> MemberYears:
    """One member's savings, pension and net risk premiums under the Swiss BVG, after Deprez.

    A `preset` gives the legal parameters, and options from `retirement_age` on change it.

    Args:
        basis: A `Basis`, or anything that `load_basis` takes; else the default one for the preset.

    >>> deprez(entry_age=63, salary=40_000, savings=150_000).salary
    array([40000., 41600.])
    """
    is_for_women = isinstance(basis, str) and basis == "default-female"
    preset = options["preset"] or ("1985-women" if is_for_women else "1985-men")
    changes = _in_the_papers_terms(part(LawOptions, options))
    if options["retirement_age"] is not None:
        changes.setdefault("index_cap", options["retirement_age"])
    law = replace(find_preset(preset), **changes)
    career = Career(**_in_the_papers_terms(part(CareerOptions, options)))
    table = basis_for(basis, options, are_women=preset == "1985-women")
    calculator = calculator_for(table, rate_of(options["rate"]), law, career, options["birth_year"])
    rows = member_table(calculator, options["annuities"])
    option_names = {paper: option for option, paper in _PAPER_NAMES.items()}
    unread = unread_parameters(table, law, career, options["annuities"])
    note_reasons({option_names.get(name, name): reason for name, reason in unread.items()})
    note(f"legal parameters that are not given follow {preset}")
    note_all(calculator.basis.notes)
    return MemberYears(rows)


def _credits(given: Mapping[int, Rate] | str, flag: str) -> dict[int, Fraction]:
    if not isinstance(given, str):
        return {age_of(age, flag): share_of(share, flag) for age, share in given.items()}
    steps = re.findall(r"(\d{1,3}) *: *(.*?)[,; ]*(?=(?<=[,; ])\d{1,3} *:|$)", given, re.ASCII)
    shares = {int(age): share for age, share in steps}
    if not re.match(r" *\d{1,3} *:", given, re.ASCII) or len(shares) < len(steps):
        raise FormulaError(f"{flag} takes each age once, as in 25:7%,35:10%, not {given[:40]!r}")
    return _credits(shares, flag)


_READERS: dict[str, Callable[[Any, str], object]] = {
    **dict.fromkeys(("salary", "savings"), money_of),
    **dict.fromkeys(("salary_trend", "pension_trend", "savings_rate"), rate_of),
    **dict.fromkeys(("career_rise", "widow", "orphan_share", "conversion"), share_of),
    "settlement": number_of,
    "credits": _credits,
}


def _in_the_papers_terms(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that have a value, as exact numbers and under the paper's names."""
    return {
        _PAPER_NAMES.get(name, name): _READERS[name](value, flag_of(name))
        if name in _READERS
        else value
        for name, value in options.items()
        if value is not None
    }
