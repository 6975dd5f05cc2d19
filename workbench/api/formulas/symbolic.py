"""From text to SymPy, and from a folded expression to one to go on with by hand."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import chain
from numbers import Integral
from types import EllipsisType
from typing import Any

from sympy import Basic, Expr, Product, S, Sum, Symbol

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.notes import note_no_effect
from zinsfuss.api.core.quantities import Quantity
from zinsfuss.derivations.differentiation import carried_out
from zinsfuss.derivations.exact_ages.plain import in_plain_terms
from zinsfuss.derivations.language.parser import parse_statement
from zinsfuss.derivations.symbolic_values import SymbolicEvaluator
from zinsfuss.formulas.basics.conventions import find_convention
from zinsfuss.formulas.basics.within_year import LAW, find_rule
from zinsfuss.formulas.core import substitution, writing
from zinsfuss.formulas.core.columns import COLUMNS, R, born
from zinsfuss.formulas.core.constructors import operand
from zinsfuss.formulas.core.display import plain
from zinsfuss.formulas.core.force_laws import death_rate, symbols_for_bases, with_forces
from zinsfuss.formulas.core.forces import at_exact_ages
from zinsfuss.formulas.core.laws import with_laws
from zinsfuss.formulas.core.models import Model
from zinsfuss.formulas.core.nodes import Column, Formula, columns_in, nodes_in
from zinsfuss.formulas.core.states import Cover
from zinsfuss.formulas.core.symbols import (
    VARIABLES,
    i,
    in_argument_order,
    is_life,
    t,
    x,
    x0,
    y,
    z,
)
from zinsfuss.formulas.core.variants import with_benefits
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.numeric.asking import check_laws, lowering_on, needs_a_rule
from zinsfuss.numeric.benefits import Benefits
from zinsfuss.numeric.parameters import Number
from zinsfuss.numeric.valuation import Valuation, checked_birth_year, column_ages
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.decimals import with_own_decimals
from zinsfuss.tables.errors import MissingRate
from zinsfuss.tables.loading import load_basis

_USUAL_RETIREMENT_AGE = 65


class _Default(str):
    """A default that can be told from the same word if a user passes that."""


_NOT_NAMED = _Default("mixed")


def parse(text: str, *own: Formula | Symbol | Cover | Model) -> Basic:
    """The language of claims as a SymPy expression, or as one equation or inequality.

    Args:
        text: It is read, and never run as code.
        *own: Your own formulas, columns and symbols, which the text may then use by their names.
            A cover brings names such as cover_healthy, and a model such as care_healthy_sick.
            A column of death rates brings its force mu_NAME, and npx_NAME.

    >>> parse("a_r(x, t=12) - k(12)")
    -k(12) + a_r(x, t=12)
    >>> parse("w - x", Symbol("w"))
    w - x
    """
    if not isinstance(text, str):
        raise FormulaError(f"parse takes text, not {text!r:.60}")
    names: dict[str, Expr] = {}
    for each in chain.from_iterable(map(_formulas_of, own)):
        if isinstance(each, Formula):
            names = {symbol.name: symbol for symbol in each.parameters} | names
            names[each.id] = each.general if each.parameters in ((i,), ()) else each
        elif isinstance(each, Symbol):
            names[each.name] = operand(each)
        else:
            raise FormulaError(
                f"after the text, parse takes formulas and symbols, not {each!r:.60}"
            )
    return parse_statement(text, names)


def _formulas_of(given: Any) -> Iterable[Any]:
    if isinstance(given, Model):
        return given.probabilities()
    return given.values() if isinstance(given, Cover) else [*at_exact_ages(given), given]


def unfold(expression: Quantity, years: int = 1) -> Basic:
    """Write out so many years of each recursion, also of a derivative's.

    Where it is not known whether a year is left, the result has a case for each.

    Args:
        expression: As text or in SymPy. Of a relation, each side is unfolded.
        years: How many to write out.

    >>> unfold("a_g(x)")
    v*(1 - qg(x))*a_g(x + 1) + 1
    >>> unfold("a_aA(x)")
    Piecewise((a_r(x), x >= z), (v*pa(x)*a_aA(x + 1), True))
    """
    if isinstance(years, bool) or not isinstance(years, Integral) or years < 0:
        raise FormulaError(f"the number of years must be a whole number from 0 on, not {years!r}")
    found = as_sympy(expression)
    if found.is_Relational:
        return found.func(*(unfold(side, years) for side in found.args), evaluate=False)
    return writing.unfold(found, int(years))


def substitute(
    expression: Quantity,
    basis: BasisSource | None = None,
    *,
    convention: str = _NOT_NAMED,
    within_year: str = "uniform",
    birth_year: int | None = None,
    benefits: Iterable[Number | EllipsisType] | None = None,
    **values: Expr | Number,
) -> Expr:
    """Put in the rates of a basis, or columns as expressions in x. The rate i stays a symbol.

    Args:
        expression: As text or in SymPy.
        basis: A `Basis`, or anything that `load_basis` takes. Each age and term then needs a
            value; the retirement age is 65 unless given.
        convention: For payments within the year.
        within_year: How deaths fall within a year: uniform, constant-force, balducci or law.
        birth_year: The member's, on a basis with an improvement scale.
        benefits: The amounts for years 0, 1, …; end with ... to repeat the last.
        **values: A column or a force of mortality as an expression in x, or the value of a
            symbol: `x=65` or `age=65`, `n=10` or `term=10`.

    >>> substitute("a_g(60)", {"age": [60, 61], "q": [0.25, 1]})
    1 + 3/(4*(i + 1))
    >>> substitute("a_g(x)", qg=Symbol("q"))
    (i + 1)/(i + q)
    >>> substitute("abar_g(x)", mu_g=Symbol("mu"))
    1/(mu + log(i + 1))
    """
    is_paid_in_instalments = not values.keys().isdisjoint((t.name, VARIABLES[t].name))
    found = as_sympy(expression, is_paid_in_instalments)
    if found.is_Relational:
        raise FormulaError("substitute takes an expression; give it each side of the relation")
    name, found = plain(carried_out(found))[:80], carried_out(found, keeps_cases=True)
    if basis is None and not values:
        raise FormulaError("give a basis, or a column as an expression in x, such as qg=1/(w - x)")
    if basis is None and (birth_year is not None or benefits is not None):
        raise FormulaError("a birth year and a benefit vector need a basis")
    if benefits is not None and R not in columns_in(found):
        found = with_benefits(found)
    rule = find_rule(within_year)
    columns = COLUMNS | {each.id: each for each in columns_in(found)}
    deaths = {each.force.id: each for each in columns.values() if each.is_mortality}
    forces = {deaths[id]: operand(values.pop(id)) for id in deaths if id in values}
    forces = {column: carried_out(force, keeps_cases=True) for column, force in forces.items()}
    laws = {columns[id]: carried_out(operand(values[id])) for id in values if id in columns}
    # A force says itself how deaths fall within a year.
    strictest = LAW if forces else rule
    convention = strictest.convention if convention is _NOT_NAMED else convention
    by_convention = find_convention(convention)
    for column in laws.keys() & forces.keys():
        raise FormulaError(f"give either {column.id} or {column.force.id}, not both")
    for column in (each for each in laws | forces if each not in columns_in(found, *laws.values())):
        note_no_effect(f"{name} does not read that column", column.id)
    symbols = found.free_symbols.union(*(law.free_symbols for law in (laws | forces).values()))
    given = _by_symbol(name, symbols, {key: values[key] for key in values if key not in columns})
    if basis is not None:
        basis = basis if isinstance(basis, Basis) else load_basis(basis)
        read = (c for c in columns_in(found) if c not in laws | forces)
        first_age = max((ages.start for c in read for ages in column_ages(c, basis)), default=None)
        usual = {z: _USUAL_RETIREMENT_AGE, x0: basis.ages.start if first_age is None else first_age}
        given = {symbol: operand(value) for symbol, value in usual.items()} | given
    for node in nodes_in(substitution.substitute(found, given)):
        node.formula(*node.args[1:])  # This checks the ranges.
    # On a basis, the lives stay to the last, since they tell whose birth year an age goes with.
    lives = in_argument_order({*filter(is_life, given)})
    ages = {s: given[s] // 1 for s in lives if basis is not None and given[s].is_Rational}
    found = substitution.substitute(found, given | {s: s + given[s] % 1 for s in ages})
    forces = {column: _given(force, column, given) for column, force in forces.items()}
    bases = symbols_for_bases(forces.values())
    forces = {column: force.xreplace(bases) for column, force in forces.items()}
    laws |= {column: death_rate(force) for column, force in forces.items()}
    if forces:
        found = with_forces(found, forces)
    has_rates = basis is not None or not laws.keys().isdisjoint(columns_in(found))
    if is_lowered := has_rates and needs_a_rule(found, strictest):
        if rule == LAW and basis is not None:
            check_laws(found, basis)
        lowering = lowering_on(None if laws else basis, found, rule, convention)
        found = replace(lowering, table=replace(lowering.table, forces=(*forces.items(),)))(found)
    found = by_convention.apply(found if forces else carried_out(found))
    if laws:
        found = with_laws(found, {column: _given(laws[column], column, given) for column in laws})
    if basis is not None:
        vector = None if benefits is None else Benefits.of(benefits)
        year = checked_birth_year(basis, birth_year)
        found = _on_its_basis(Valuation(name, found, 0, basis, {}, year, vector), ages)
    if is_lowered or forces:
        found = in_plain_terms(found)
    if forces and found.has(S.NaN):
        raise FormulaError(
            f"under this force, the formula of {name} has 0/0; for a number, take that force as "
            "the basis"
        )
    return found.xreplace({symbol: number for number, symbol in bases.items()})


def as_sympy(quantity: Quantity, is_paid_in_instalments: bool = False) -> Basic:
    """Text and bare formulas are paid yearly, unless t is about to get a value."""
    if isinstance(quantity, str):
        return parse_statement(quantity, {}, t if is_paid_in_instalments else None)
    if isinstance(quantity, Formula):
        return quantity.as_declared if is_paid_in_instalments else quantity()
    if isinstance(quantity, Basic) and quantity.is_Relational:
        return quantity
    return operand(quantity).replace(
        lambda part: part.is_Derivative, partial(carried_out, keeps_cases=True)
    )


def _given(law: Expr, column: Column, given: Mapping[Symbol, Expr]) -> Expr:
    """The x of a law is its own, whatever the member's age is."""
    return substitution.substitute(law, {s: given[s] for s in given if s not in column.parameters})


def _by_symbol(name: str, symbols: set[Symbol], values: Mapping[str, Any]) -> dict[Symbol, Expr]:
    spellings = {symbol.name: symbol for symbol in symbols}
    spellings |= {VARIABLES[symbol].name: symbol for symbol in symbols & VARIABLES.keys()}
    given: dict[Symbol, Expr] = {}
    for spelling, value in values.items():
        if spelling not in spellings:
            known = [*spellings, *COLUMNS]
            raise FormulaError(f"{name}: {unknown_name(spelling, known, 'column or symbol')}")
        if spellings[spelling] in given:
            raise FormulaError(f"{spellings[spelling]} is given twice")
        given[spellings[spelling]] = operand(value)
    return given


@with_own_decimals
def _on_its_basis(valuation: Valuation, ages: Mapping[Symbol, Expr]) -> Expr:
    name, expression = valuation.name, valuation.quantity
    for symbol in in_argument_order(_whole_symbols(expression) - ages.keys()):
        raise FormulaError(f"on a basis, {name} needs a whole number for {symbol}: give {symbol}=…")
    if R in columns_in(expression) and valuation.benefits is None:
        raise FormulaError(f"{name} needs a benefit vector")
    scope = {age: int(value) for age, value in ages.items()}
    year, member = valuation.birth_year or 0, next(iter(scope.values()), 0)
    scope |= {born(life): year + member - scope.get(life, member) for life in (x, y, *scope)}

    def lookup(column: Column, age: int, birth_year: int) -> Fraction:
        return Fraction(valuation.entry(column, age, birth_year))

    evaluator = SymbolicEvaluator(lookup, valuation.last_entry, valuation.birth_year is not None)
    try:
        return evaluator.exact_value(expression, scope)
    except MissingRate as error:
        raise MissingRate(f"{name}: {error}") from None
    except ZeroDivisionError:
        raise FormulaError(f"{name} is undefined on basis {valuation.basis.name}") from None


def _whole_symbols(expression: Expr) -> set[Symbol]:
    """Also a user's plain symbol that stands for an age, a term or a limit of a sum."""
    places = [limit for loop in expression.atoms(Sum, Product) for limit in loop.limits]
    places += [e for n in nodes_in(expression) for s, e in n.arguments.items() if s.is_integer]
    used = set().union(*(place.free_symbols for place in places))
    return {s for s in expression.free_symbols if s.is_integer or s in used}
