"""Forces of mortality replaced by expressions in the exact age, such as Makeham's A + B·c^x."""

from collections.abc import Iterable, Mapping
from functools import cache

from sympy import (
    Dummy,
    Expr,
    Integral,
    Min,
    Mul,
    Pow,
    S,
    exp,
    expand_mul,
    factor,
    fraction,
    integrate,
    oo,
    sift,
    together,
    uppergamma,
)

from zinsfuss.formulas.core.age_slopes import in_continuous_time
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.forces import Force, Survival
from zinsfuss.formulas.core.integration import closed_integral
from zinsfuss.formulas.core.nodes import Column, Node, Partial
from zinsfuss.formulas.core.substitution import binder_parts, rebuilt, substitute
from zinsfuss.formulas.core.symbols import x
from zinsfuss.formulas.core.writing import differentiated, in_full
from zinsfuss.formulas.errors import FormulaError

_AGE = Dummy("age", positive=True)


def with_forces(expression: Expr, forces: Mapping[Column, Expr]) -> Expr:
    """Each continuous value on these columns becomes its closed form, or else its integral.

    A life ends where its force has a pole. Yearly values stay; `death_rate` has their law.

    >>> from sympy import Symbol
    >>> from zinsfuss.formulas import abar_g, qg
    >>> with_forces(abar_g(x), {qg: Symbol("mu")})
    1/(mu + log(i + 1))
    """

    @cache
    def write(part: Expr) -> Expr:
        if isinstance(part, Integral) and not forces.keys().isdisjoint(_columns(part)):
            return integral(part)
        part = rebuilt(part, write)
        if not isinstance(part, Node) or forces.keys().isdisjoint(_columns(part)):
            return part
        formula = part.formula
        if isinstance(formula, Force):
            return substitute(forces[formula.column], {x: part.args[1]})
        if isinstance(formula, Survival):
            return survival(forces[formula.column], *part.args[1:])
        if isinstance(formula, Partial):
            return differentiated(part, write) if formula.has_exact_ages else part
        if isinstance(formula, ContinuousValue):
            if formula.forces is None:
                raise FormulaError(
                    f"{formula.id} has no closed form here; give its model these intensities"
                )
            return write(part.definition)
        written = in_continuous_time(part)
        return part if written == part else write(written)

    def integral(loop: Integral) -> Expr:
        body, time, first, last = binder_parts(loop)
        lives = (
            e for e in body.atoms(Node) if isinstance(e.formula, Survival) and e.args[2] == time
        )
        ends = [
            end for e in lives for end in _ends(forces.get(e.formula.column, S.Zero), e.args[1])
        ]
        first, last = _cut(first, ends), Min(oo, *ends) if last == oo else _cut(last, ends)
        body = _cancelled(in_full(write(body)), time)
        found = closed_integral(body, time, first, last)
        return Integral(body, (time, first, last)) if found is None else _tidied(found)

    numbers = symbols_for_bases(forces.values())
    forces = {column: force.xreplace(numbers) for column, force in forces.items()}
    return write(expression).xreplace({symbol: number for number, symbol in numbers.items()})


def symbols_for_bases(forces: Iterable[Expr]) -> dict[Expr, Dummy]:
    """A symbol to work with for each fraction that has a power, as 1.124 has in 1.124^x.

    SymPy would take each power of the fraction itself apart into primes, for minutes.
    """
    bases = {each.base for force in forces for each in force.atoms(Pow)}
    return {e: Dummy(positive=True) for e in bases if e.is_Rational and not e.is_Integer and e > 0}


def _cancelled(body: Expr, time: Expr) -> Expr:
    """Under de Moivre's law, the force's denominator cancels with the chance of surviving."""
    plain, others = sift(
        Mul.make_args(body), lambda e: bool(e.is_rational_function(time)), binary=True
    )
    return factor(Mul(*plain)) * Mul(*others)


def _tidied(found: Expr) -> Expr:
    return found if found.has(uppergamma) else factor(found)


def _columns(part: Expr) -> set[object]:
    return {used for node in part.atoms(Node) for used in (node.formula, *node.formula.uses)}


def survival(force: Expr, age: Expr, years: Expr) -> Expr:
    """The chance of living so many years more, under a force in x."""
    if (now := substitute(force, {x: age})).is_number and not now.is_nonnegative:
        raise FormulaError(f"a force of mortality cannot be {now}")
    if any((years - end).is_nonnegative for end in _ends(force, age)):
        return S.Zero
    force = substitute(force, {x: _AGE})
    if (total := integrate(force, _AGE, conds="none")).has(Integral):
        return exp(-Integral(force, (_AGE, age, age + years)))
    start, end = (substitute(total, {_AGE: each}) for each in (age, age + years))
    return exp(expand_mul(start - end))


def death_rate(force: Expr) -> Expr:
    return 1 - survival(force, x, S.One)


def _ends(force: Expr, age: Expr) -> list[Expr]:
    """The times from this age to the poles that lie ahead."""
    return [pole - age for pole in poles(force) if not (pole - age).is_negative]


def _cut(years: Expr, ends: list[Expr]) -> Expr:
    """A time that is known to run past a pole ends there. Else the life is taken to outlast it."""
    return Min(years, *(end for end in ends if (years - end).is_positive))


def poles(force: Expr) -> list[Expr]:
    """The ages at which a force such as 1/(w − x) grows without bound."""
    lines = (each.as_base_exp()[0] for each in Mul.make_args(fraction(together(force))[1]))
    slopes = ((line, line.diff(x)) for line in lines if line.has(x))
    found = ((x - line / slope).expand() for line, slope in slopes if not slope.has(x))
    return [each for each in found if not each.could_extract_minus_sign() and each != 0]
