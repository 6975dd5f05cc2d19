"""The rule and the axioms of continuous time.

A force may jump, and may grow without bound where a life ends. So each step here leaves goals
which show that a term is continuous in the time, or that it has an integral.
"""

from collections.abc import Callable, Iterator, Sequence

from zinsfuss.derivations.checker.calculus import derivative, ends, runs_with
from zinsfuss.derivations.checker.chances import (
    CHANCES,
    by_way_of,
    last_ages,
    moves_after,
    survival,
)
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import (
    INTEGRALS,
    ONE,
    ZERO,
    Atom,
    Poly,
    binding,
    fresh,
    variables_in,
)
from zinsfuss.derivations.checker.refusing import require
from zinsfuss.derivations.checker.rules import SMOOTH_IF, Goal, single_atom

_CONTINUOUS_IF = SMOOTH_IF | {"positive_part": None}


class Period:
    """The time from 0 to a limit, with both ends. Without a limit, all time from 0 on."""

    def __init__(self, context: Context, limits: Sequence[Poly], *used: Poly) -> None:
        self.limits = limits
        self.time = fresh("real", context.taken | variables_in(*limits, *used))
        gaps = self.time**1, *(limit - self.time**1 for limit in limits)
        self.context = context.given(*(Fact(gap, ">=") for gap in gaps))

    def parts(self, poly: Poly) -> list[Poly]:
        """The products of atoms that change with the time."""
        found = poly.coefficients(lambda atom: self.time in (atom, *atom.inside))
        return sorted(found, key=lambda part: part.key)

    def continuous_if(self, poly: Poly) -> Iterator[Goal]:
        for atom in (each for each in poly.atoms if self.time in each.inside):
            first, last = atom.args[0], atom.args[-1]
            if atom.kind in CHANCES:
                require(runs_with(atom, self.time), "a chance must run from a fixed start")
                yield from defined_if(self.context, atom)
            elif atom.kind == "span":
                is_plain = first.atom is self.time and self.time not in last.everything
                require(is_plain, "an inner integral must only end with the time")
                yield from self.integrable_if(atom.body_at(first))
            else:
                require(atom.kind in _CONTINUOUS_IF, "a term is not known to be continuous")
                yield from self.continuous_if(first)
                if sign := _CONTINUOUS_IF[atom.kind]:
                    yield Goal.of(self.context, first, sign)

    def integrable_if(self, poly: Poly, fading: bool = False) -> Iterator[Goal]:
        """Each term is continuous but for one force, whose integral is finite while some survive.

        Times the chance of surviving to its age, a force always has an integral.
        """
        for part in self.parts(poly):
            rest = part
            if force := next((atom for atom in part.atoms if atom.kind == "force"), None):
                (column, order), (age,) = force.name, force.args
                require(not order and runs_with(force, self.time), "a force must run with the time")
                rest = part.mapped(lambda a, n: a ** (n - 1) if a is force else None)
                if not survivors_of(force, part):
                    kind, start = self.context.theory.columns[column], age - self.time**1
                    yield Goal.of(self.context, survival(column, kind, start, self.time**1), ">")
            yield from self.continuous_if(rest)
            if fading:
                yield from self.fades_if(rest if force and survivors_of(force, part) else part)

    def fades_if(self, poly: Poly) -> Iterator[Goal]:
        """Each term ends with the table, or falls exponentially."""
        for part in self.parts(poly):
            if not ends(part, self.time):
                rate = rate_of(part, self.time)
                require(rate is not None, "a term is not known to fade")
                yield Goal.of(self.context, -(rate or ZERO), ">")


def survivors_of(force: Atom, part: Poly) -> Atom | None:
    """Among some factors, the chance of surviving to the age of a force."""
    own = (a for a in part.atoms if a.kind == "survival" and a.name[0].name == force.name[0])
    return next((atom for atom in own if last_ages(atom) == last_ages(force)), None)


def rate_of(part: Poly, time: Atom) -> Poly | None:
    """The r of a product that is uᵖ·exp(r·u), times chances of surviving. Else None."""
    rate = ZERO
    for atom, count in next(iter(part.terms)):
        if (
            atom.kind == "exp"
            and atom.args[0] == (own := atom.args[0].replaced({time: ONE})) * time**1
        ):
            rate += own * count
        elif atom is not time and atom.kind != "survival":
            return None
    return rate


def defined_if(context: Context, chance: Atom) -> Iterator[Goal]:
    """A chance has at least 0 years, over which the intensities of a model have integrals."""
    yield Goal.of(context, chance.args[-1])
    if chance.kind == "chance":
        period = Period(context, chance.args[-1:], chance**1)
        for _, _, intensity in moves_after(chance, period.time**1):
            yield from period.integrable_if(period.context.normal(intensity))


def converges_if(context: Context, integral: Atom) -> Iterator[Goal]:
    period = Period(context, integral.args[:-1], integral**1)
    body = period.context.normal(integral.body_at(period.time**1))
    return period.integrable_if(body, fading=not period.limits)


def rise(anti: Poly, time: Atom, limits: Sequence[Poly]) -> Poly:
    """From the time 0 to the limit. Without one, `anti` counts as 0 in the end."""
    return (anti.replaced({time: limits[0]}) if limits else ZERO) - anti.replaced({time: ZERO})


def over_time(
    goal: Goal, limits: Sequence[Poly], term: Poly, anti: Poly, place: Poly | None
) -> list[Goal]:
    """The value is ∫ term − (anti(limit) − anti(0)), so compare the term with anti's derivative.

    Without a limit, `anti` must fade. For > 0, the term is the larger at the time `place`.
    """
    require(len(limits) <= 1, "an integral has one upper limit")
    require(goal.sign != "!=", "what is never 0 can have the integral 0")
    context, kind = goal.context, "span" if limits else "tail"
    period = Period(context, limits, goal.value)
    time, within = context.inside(kind, limits, goal.value)
    term, anti = period.context.normal(term), period.context.normal(anti)
    gain = rise(anti, time, limits)
    goal.follows_from(Fact(binding(kind, limits, time, term) - gain, goal.sign), [])
    left = [*(Goal.of(context, limit) for limit in limits), *period.continuous_if(anti)]
    left += () if limits else period.fades_if(anti)
    gap = term - derivative(anti, time)
    if goal.sign == "=":
        return [*left, Goal.of(within, gap, goal.sign)]
    left += period.integrable_if(term, fading=not limits)
    if goal.sign == ">":
        at = place or ZERO
        left += [Goal.of(context, at), *(Goal.of(context, limit - at, ">") for limit in limits)]
        left.append(Goal.of(context, gap.replaced({time: at}), ">"))
    return [*left, Goal.of(within, gap)]


def split_integral(goal: Goal, integral: Poly, first: Poly) -> list[Goal]:
    """An integral is that over its first years, and that over the rest."""
    atom = single_atom(goal.context, integral, INTEGRALS)
    in_range = [Fact(gap, ">=") for gap in (first, *(last - first for last in atom.args[:-1]))]
    left = goal.follows_from(Fact(atom**1 - in_two_integrals(atom, first), "="), in_range)
    return [*left, *converges_if(goal.context, atom)]


def in_two_integrals(integral: Atom, first: Poly) -> Poly:
    time = fresh("real", integral.inside | first.everything)
    limits = [limit - first for limit in integral.args[:-1]]
    rest = binding(integral.kind, limits, time, integral.body_at(first + time**1))
    return Atom("span", first, integral.args[-1]) ** 1 + rest


def year_by_year(goal: Goal, integral: Poly) -> list[Goal]:
    """An integral over whole years is the sum of those over each year."""
    atom = single_atom(goal.context, integral, INTEGRALS)
    require(all(limit.is_whole for limit in atom.args[:-1]), "it is not over whole years")
    some_years = [Fact(limit, ">=") for limit in atom.args[:-1]]
    left = goal.follows_from(Fact(atom**1 - as_a_sum(atom), "="), some_years)
    return [*left, *converges_if(goal.context, atom)]


def as_a_sum(integral: Atom) -> Poly:
    year = fresh("whole", integral.inside)
    time = fresh("real", {*integral.inside, year})
    term = binding("span", [ONE], time, integral.body_at(year**1 + time**1))
    return binding("sum" if integral.kind == "span" else "series", integral.args[:-1], year, term)


def in_stages(goal: Goal, chance: Poly, first: Poly) -> list[Goal]:
    """Chapman–Kolmogorov: a chance is that over its first years, times that over the rest."""
    atom = single_atom(goal.context, chance, CHANCES)
    stages = [Fact(years, ">=") for years in (first, atom.args[-1] - first)]
    left = goal.follows_from(Fact(atom**1 - by_way_of(atom, first), "="), stages)
    return [*left, *defined_if(goal.context, atom)]


def whole_years(goal: Goal, chance: Poly) -> list[Goal]:
    """From a birthday and over whole years, the chance of surviving is that of the table."""
    atom = single_atom(goal.context, chance, ["survival"])
    require(all(arg.is_whole for arg in atom.args), "the age and the years must be whole")
    return goal.follows_from(Fact(atom**1 - as_a_product(atom), "="), [])


def as_a_product(chance: Atom) -> Poly:
    model, year, (age, years) = chance.name[0], fresh("whole", chance.inside), chance.args
    dies = Atom(model.column, age + year**1, name=model.name) ** 1
    return binding("product", [years], year, ONE - dies)


def chance_sign(goal: Goal, chance: Poly) -> list[Goal]:
    """A chance is at least 0 if the intensities are, all through its years."""
    atom = single_atom(goal.context, chance, ["chance"])
    left = goal.follows_from(Fact(atom**1, ">="), ())
    period = Period(goal.context, atom.args[-1:], atom**1)
    signs = [Goal.of(period.context, each) for _, _, each in moves_after(atom, period.time**1)]
    return [*left, *defined_if(goal.context, atom), *signs]


IN_TIME: dict[str, Callable[..., list[Goal]]] = {
    step.__name__: step
    for step in (over_time, split_integral, year_by_year, in_stages, whole_years, chance_sign)
}
