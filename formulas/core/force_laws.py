"""Forces of mortality replaced by expressions in the exact age, such as Makeham's A + B·c^x."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from sympy import (
    Add,
    Dummy,
    Expr,
    Integral,
    Min,
    Mul,
    Poly,
    Pow,
    S,
    Sum,
    Symbol,
    ceiling,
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
            return to_the_ends(part)
        if isinstance(part, Sum) and _ends_within(_with_chances(part), forces):
            return to_the_ends(part)
        part = rebuilt(part, write)
        if not isinstance(part, Node) or forces.keys().isdisjoint(_columns(part)):
            return part
        formula = part.formula
        if isinstance(formula, Force):
            return _force_at(forces[formula.column], part.args[1])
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

    def to_the_ends(loop: Expr) -> Expr:
        """Each term of a sum or integral stops where one of its own lives ends."""
        body, time, first, last = binder_parts(written := _with_chances(loop))
        ends = _ends_within(written, forces)
        if not all(body.xreplace({life: S.Zero}) == 0 for life in ends):
            terms = Add.make_args(body.expand(power_base=False, power_exp=False, log=False))
            if len(terms) == 1:
                raise _past_a_pole(loop)
            return Add(*(write(loop.func(term, (time, first, last))) for term in terms))
        times = [end for own in ends.values() for end in own]
        if isinstance(loop, Sum):
            times = [ceiling(end) for end in times]
            return Sum(write(body), (time, _cut(first, times), _cut(last + 1, times) - 1))
        first, last = _cut(first, times), _cut(last, times)
        if any(_ends_within(inner, forces) for inner in _longest_inside(body, time, last)):
            raise _past_a_pole(loop)
        return integral(body, time, first, last)

    def integral(body: Expr, time: Symbol, first: Expr, last: Expr) -> Expr:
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
    _force_at(force, age)
    if any((years - end).is_nonnegative for end in _ends(force, age)):
        return S.Zero
    if years.is_finite and age.is_number:
        _force_at(force, age + years)
    force = substitute(force, {x: _AGE})
    if (total := integrate(force, _AGE, conds="none")).has(Integral):
        return exp(-Integral(force, (_AGE, age, age + years)))
    start, end = (substitute(total, {_AGE: each}) for each in (age, age + years))
    return exp(expand_mul(start - end))


def _force_at(force: Expr, age: Expr) -> Expr:
    if (found := substitute(force, {x: age})).is_number and not found.is_nonnegative:
        raise FormulaError(f"a force of mortality cannot be {found}, as it is at age {age}")
    return found


def death_rate(force: Expr) -> Expr:
    return 1 - survival(force, x, S.One)


def _ends(force: Expr, age: Expr) -> list[Expr]:
    """The times from this age to the poles that lie ahead."""
    return [pole - age for pole in poles(force) if not (pole - age).is_negative]


def _cut(years: Expr, ends: list[Expr]) -> Expr:
    """A time that is known to run past a pole ends there. Else the life is taken to outlast it."""
    return Min(years, *(end for end in ends if years == oo or (years - end).is_positive))


def _ends_within(loop: Expr, forces: Mapping[Column, Expr]) -> dict[Node, list[Expr]]:
    """For each chance of surviving that a loop runs to its end, the variable's values there."""
    body, time, first, last = binder_parts(loop)
    found: dict[Node, list[Expr]] = {}
    for life in (e for e in body.atoms(Node) if isinstance(e.formula, Survival)):
        age, years = life.args[1:]
        for left in (end - years for end in _ends(forces.get(life.formula.column, S.Zero), age)):
            if not left.has_free(time) and not age.has_free(time):
                continue
            slope = left.diff(time) if left.is_polynomial(time) else S.Zero
            if slope.is_negative and not (slope.has_free(time) or age.has_free(time)):
                end = (time - left / slope).expand()
                if last == oo or (last - end).is_positive:
                    found.setdefault(life, []).append(end)
            elif last == oo or any(substitute(left, {time: e}).is_negative for e in (first, last)):
                raise _past_a_pole(loop)
    return found


def _with_chances(loop: Expr) -> Expr:
    """With npx in the place of what moves with its variable and only asks who survives, as E."""
    body, time, first, last = binder_parts(loop)
    moving = {each: in_continuous_time(each) for each in body.atoms(Node) if each.has_free(time)}
    return loop.func(body.xreplace(moving), (time, first, last))


def _longest_inside(body: Expr, time: Symbol, last: Expr) -> Iterator[Expr]:
    """The integrals in an integrand whose length grows with the time, as they are at its end."""
    values = (e for e in body.atoms(Node) if isinstance(e.formula, ContinuousValue))
    for part in (body, *(each.definition for each in values if each.formula.forces)):
        for inner, own, first, upper in map(binder_parts, part.atoms(Integral)):
            if upper.has_free(time) and not inner.has_free(time):
                yield Integral(inner, (own, first, substitute(upper, {time: last})))


def _past_a_pole(loop: Expr) -> FormulaError:
    return FormulaError(f"{loop} runs past the end of a life, at the force's pole; split it there")


def poles(force: Expr) -> list[Expr]:
    """The ages at which a force such as 1/(w − x) grows without bound."""
    below = fraction(together(force))[1]
    below = factor(below) if below.is_polynomial(x) and below.has(x) else below
    lines = [each.as_base_exp()[0] for each in Mul.make_args(below)]
    for curve in (e for e in lines if e.free_symbols == {x} and e.is_polynomial(x)):
        if (polynomial := Poly(curve, x)).degree() > 1 and polynomial.count_roots(0):
            raise FormulaError(f"the force has a pole where {curve} is 0; write it as 1/(w - x)")
    slopes = ((line, line.diff(x)) for line in lines if line.has(x))
    found = ((x - line / slope).expand() for line, slope in slopes if not slope.has(x))
    return [each for each in found if not each.could_extract_minus_sign() and each != 0]
