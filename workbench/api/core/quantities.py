"""From a user's quantity and options to a valuation, with a note on each option given in vain."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches
from enum import Enum, auto
from fractions import Fraction
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from sympy import Expr, Symbol

from zinsfuss.api.core.bases import BasisSource, noted, read_basis
from zinsfuss.api.core.naming import named_quantity, read_definitions
from zinsfuss.api.core.notes import (
    flag_of,
    is_given,
    is_passed,
    note,
    note_no_effect,
    note_reasons,
    note_unused,
    running,
)
from zinsfuss.api.core.options import (
    ExactAge,
    ExactAges,
    QuantityOptions,
    ValuationOptions,
    fields_of,
    with_defaults,
)
from zinsfuss.api.core.reading import (
    age_of,
    amount_of,
    exact_age_of,
    exact_ages_of,
    parse_amounts,
    parse_rate,
)
from zinsfuss.api.core.unused import overruled, unused_settings
from zinsfuss.formulas.basics.conventions import CONVENTIONS, follows_a_convention
from zinsfuss.formulas.basics.within_year import UNIFORM, find_rule
from zinsfuss.formulas.core.constructors import operand
from zinsfuss.formulas.core.nodes import Formula, columns_in
from zinsfuss.formulas.core.states import Cover
from zinsfuss.formulas.core.symbols import t, x, x_e, y
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.valuation import Valuation, prepare
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.column_rules import is_own_name

Quantity: TypeAlias = str | Formula | Expr

_KNOWN = fields_of(ValuationOptions).keys()
_RISES = ("growth", "growth_before")
_PARAMETERS = ("term", *_RISES, "entry_age")
_SETTINGS = {"set", *_PARAMETERS}
_CHECKED = _KNOWN | {"basis", "age"}


class Leeway(Enum):
    """What a valuation may leave open besides ages and the rate."""

    NONE = auto()
    STACK = auto()
    STACK_AND_PARAMETERS = auto()


class _Parameter(NamedTuple):
    spelling: str
    """As the user gave it, such as `--set n=5`."""
    name: str
    value: Any


def valuation_of(
    quantity: Quantity,
    basis: BasisSource,
    derivative: int = 0,
    also_read: Collection[str] = (),
    leeway: Leeway = Leeway.NONE,
    exact: Collection[Symbol] = (),
    /,
    **given: Any,
) -> Valuation:
    """A quantity on a basis, with the `ValuationOptions` and any parameters of the quantity.

    An option that the valuation does not read gets a note, unless the caller says in `also_read`
    that it reads the option itself. The ages of the lives `exact` may be fractions.
    """
    options = with_defaults(ValuationOptions, given)
    if isinstance(quantity, Cover):
        example = f'{quantity.name}["{next(iter(quantity))}"]'
        raise FormulaError(f"{quantity.name} has a value for each state; take one, as in {example}")
    own = _definitions(options)
    found = named_quantity(quantity, own) if isinstance(quantity, str) else quantity
    entry_age = options["entry_age"]
    columns = () if isinstance(basis, Basis) else _own_columns(found)
    read = partial(read_basis, basis, options, own=columns, takes_stack=leeway is not Leeway.NONE)
    if entry_age is not None and _symbols_of(found) & {x_e.name, "entry_age"}:
        # It is the quantity's own entry age, and picks select rates only if there are any.
        table = read()
        table = read(entry_age) if table.select else table
    else:
        table = read(entry_age)
        options["entry_age"] = None
    bases, is_open = [noted(table)], leeway is Leeway.STACK_AND_PARAMETERS
    return _valuations(
        [quantity], [found], bases, options, own, derivative, also_read, is_open, exact
    )[0]


def valuations_of(
    quantities: Sequence[Quantity],
    bases: Sequence[Basis],
    options: QuantityOptions,
    exact: Collection[Symbol] = (),
) -> list[Valuation]:
    """Each quantity on each basis. An option gets a note only if none of them reads it."""
    own = _definitions(options)
    found = [named_quantity(each, own) if isinstance(each, str) else each for each in quantities]
    return _valuations(quantities, found, bases, options, own, 0, (), False, exact)


def spouse_age_of(age: ExactAge | None) -> int | None:
    return None if age is None else age_of(age, "--spouse-age")


def exact_spouse_age_of(age: ExactAge | None) -> float | None:
    return None if age is None else exact_age_of(age, "--spouse-age")


def exact_lives(ages: Iterable[float], *spouse_ages: float | None) -> list[Symbol]:
    """The member, the spouse, both or neither: those who have an age that is not whole."""
    given = {x: ages, y: filter(None, spouse_ages)}
    return [life for life in given if any(age % 1 for age in given[life])]


def valuation_at(
    ages: ExactAges | None,
    spouse_age: ExactAge | None,
    quantity: Quantity,
    basis: BasisSource,
    derivative: int = 0,
    /,
    **given: Any,
) -> tuple[Valuation, list[float], float | None]:
    """As `valuation_of`, for ages that need not be whole. It gives these too, as it reads them."""
    listed, hers = exact_ages_of(ages), exact_spouse_age_of(spouse_age)
    exact = exact_lives(listed, hers)
    valuation = valuation_of(quantity, basis, derivative, (), Leeway.NONE, exact, **given)
    if not listed and valuation.has_age:
        raise FormulaError(f"{valuation.name} needs an age, as in --age 40")
    return valuation, listed or [0], hers


def _valuations(
    given: Sequence[Quantity],
    quantities: Sequence[Formula | Expr],
    bases: Sequence[Basis],
    options: Mapping[str, Any],
    own: Mapping[str, Expr],
    derivative: int,
    also_read: Collection[str],
    leaves_open: bool = False,
    exact: Collection[Symbol] = (),
) -> list[Valuation]:
    options = {**options, "convention": _convention(options)}
    parameters, benefits = _parameters(options, quantities), options["benefits"]
    cases = [(quantity, basis) for basis in bases for quantity in quantities]
    found = [
        prepare(
            *case,
            retirement_age=options["retirement_age"],
            payments=options["payments"],
            derivative_order=derivative,
            convention=options["convention"],
            within_year=options["within_year"],
            exact_lives=exact,
            birth_year=options["birth_year"],
            benefits=parse_amounts(benefits) if isinstance(benefits, str) else benefits,
            parameters={each.name: each.value for each in parameters},
            leaves_open=leaves_open,
        )
        for case in cases
    ]
    if not found or running.get() is None:
        return found
    for (name, age), rate in found[0].closing_entries.items():
        note(f"{name} is taken as {rate} at age {age}, where the table is closed")
    if any(each.needs_the_rule for each in found):
        rule = find_rule(options["within_year"])
        note(f"between whole ages, {rule.description} (--within-year {rule.name})")
    elif not leaves_open and is_given("within_year"):
        note_unused(f"{found[0].name} reads no table between whole ages here", "within_year")
    # Saying why takes longer than a valuation on a new table, so it needs a cause.
    if parameters or is_given(*_CHECKED) or _has_instalments(quantities[0]):
        unused = [
            unused_settings(quantity, valuation, options["payments"])
            for (quantity, _), valuation in zip(cases, found, strict=True)
        ]
        shared = {name: why for name, why in unused[0].items() if all(name in u for u in unused)}
        _note_settings(found, options, parameters, shared, also_read)
    if "definitions" not in also_read and is_given("definitions"):
        texts = [each for each in given if isinstance(each, str)]
        if own.keys().isdisjoint(re.findall(r"\w+", " ".join(texts))):
            names = ", ".join(texts) or "a SymPy expression"
            note_unused(f"{names} uses nothing that the file defines", "definitions")
    return found


def _convention(options: Mapping[str, Any]) -> str:
    is_named = options["convention"] != "mixed" or is_passed("convention")
    return options["convention"] if is_named else find_rule(options["within_year"]).convention


@lru_cache(maxsize=1000)
def _has_instalments(quantity: Formula | Expr) -> bool:
    """Whether a convention applies even with one payment a year, as in a_r(x, t=12)."""
    expression = quantity.general if isinstance(quantity, Formula) else operand(quantity)
    return follows_a_convention(expression, frozenset({t}))


def _note_settings(
    found: list[Valuation],
    options: Mapping[str, Any],
    parameters: list[_Parameter],
    reasons: dict[str, str],
    also_read: Collection[str],
) -> None:
    """`reasons` has those settings that none of the valuations reads."""
    if "convention" not in reasons:
        name = options["convention"]
        rule = CONVENTIONS[name].description
        if find_rule(options["within_year"]) != UNIFORM:
            rule = rule.replace("uniform exits", "each instalment with the chance of its date")
        note(f"payments within the year follow the convention {name} ({rule})")
    for spelling, name, value in parameters:
        reason = overruled(found[0], name, value)
        if reason and (spelling != "--entry-age" or "entry_age" in reasons):
            note_no_effect(reason, spelling)
    if options.get("entry_age") is not None:
        reasons.pop("entry_age", None)
    # Without an age, the basis says which ages are valued.
    if (reason := reasons.pop("basis", None)) and (is_given("age") or not found[0].has_age):
        note_unused(reason, "basis", "column", "sheet")
    note_reasons({name: why for name, why in reasons.items() if name not in also_read})
    if not any(each.has_age for each in found):
        note_unused(f"{found[0].name} is the same at every age", "age")


def _parameters(
    options: Mapping[str, Any], quantities: Sequence[Formula | Expr]
) -> list[_Parameter]:
    """In the order in which they were given, since the later of two values holds."""
    found: list[_Parameter] = []
    for name, value in options.items():
        if name in _KNOWN and (value is None or name not in _SETTINGS):
            continue
        if name == "set":
            found += _settings(value)
        elif name in _PARAMETERS:
            number = (
                parse_rate(value) if name in _RISES and isinstance(value, str) else _number(value)
            )
            found.append(_Parameter(flag_of(name), name, number))
        elif name not in _KNOWN:
            _refuse_misspelt(name, value, quantities)
            found.append(_Parameter(name, name, _number(value)))
    return found


def _settings(given: Mapping[str, Any] | Iterable[str] | str) -> Iterable[_Parameter]:
    if isinstance(given, Mapping):
        return [_Parameter(str(name), str(name), _number(given[name])) for name in given]
    found = []
    for setting in [given] if isinstance(given, str) else given:
        name, equals, text = str(setting).partition("=")
        if not equals:
            raise FormulaError(f"--set takes NAME=VALUE, not {str(setting)[:40]!r}")
        found.append(_Parameter(f"--set {setting}", name.strip(), amount_of(text)))
    return found


def _number(value: Any) -> Fraction | Any:
    return amount_of(value) if isinstance(value, str) else value


def _refuse_misspelt(name: str, value: object, quantities: Sequence[Formula | Expr]) -> None:
    """A keyword that is no parameter of the quantity, but nearly an option, or holds a word."""
    if any(name in _symbols_of(each) for each in quantities):
        return
    nearest = get_close_matches(name, _KNOWN, n=1, cutoff=0.8)
    if nearest or (isinstance(value, str) and value[:1].isalpha()):
        hint = "".join(f"; nearest: {each}" for each in nearest)
        raise FormulaError(f"unknown parameter {name[:60]!r}{hint}")


def _own_columns(quantity: Formula | Expr) -> list[str]:
    expression = quantity.general if isinstance(quantity, Formula) else operand(quantity)
    return [each.id for each in columns_in(expression) if is_own_name(each.id)]


def _symbols_of(quantity: Formula | Expr) -> set[str]:
    symbols = (
        quantity.parameters if isinstance(quantity, Formula) else operand(quantity).free_symbols
    )
    return {symbol.name for symbol in symbols}


def _definitions(options: Mapping[str, Any]) -> dict[str, Expr]:
    path = options["definitions"]
    return {} if path is None else read_definitions(Path(path))
