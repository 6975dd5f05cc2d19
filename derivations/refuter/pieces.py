"""Forces, chances and integrals over time on one table, as exactly as they can be had.

Within a year of age, a rule or a law gives each of them a formula. So an integral is cut at the
birthdays, and each piece is taken in closed form, or else enclosed. Where to cut is guessed from
numbers. That a piece then lies within one year is checked by linear reasoning.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor
from typing import Any, NamedTuple

from zinsfuss.derivations.checker.calculus import derivative, ends, runs_with
from zinsfuss.derivations.checker.chances import IntensityModel, last_ages, moves_after
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.integrals import rate_of, survivors_of
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import (
    INTEGRALS,
    ONE,
    ZERO,
    Atom,
    Number,
    Poly,
    fresh,
    total,
)
from zinsfuss.derivations.checker.refusing import Rejected
from zinsfuss.derivations.checker.rules import smooth_if
from zinsfuss.derivations.prover.algebra import lowest_terms
from zinsfuss.derivations.prover.closed_forms import NeedsDivisor
from zinsfuss.derivations.prover.in_time.antiderivatives import antiderivative
from zinsfuss.derivations.prover.in_time.stretches import first_age, read_by
from zinsfuss.derivations.refuter import quadrature
from zinsfuss.derivations.refuter.arithmetic import NoValue, sign
from zinsfuss.derivations.refuter.irrational import Irrational
from zinsfuss.derivations.refuter.quadrature import NoMethod
from zinsfuss.derivations.terms.forces import AssumedLaw
from zinsfuss.derivations.terms.trees import Term, term_of

RATE, START, END = (Atom("real", name=name) for name in ("rate", "start", "end"))
_ELEMENTARY = ("exp", "log", "inverse", "power", "positive_part")
_MOST_YEARS = 150


class YearOfAge(NamedTuple):
    """A rule, in terms of `RATE` and of the parts `START` and `END` of the year."""

    dies: Poly
    force: Poly


@dataclass(frozen=True)
class Place:
    """Where the times of the integrals around a term lie, and a number within for each."""

    context: Context
    times: Mapping[Atom, Poly]

    def guess(self, poly: Poly) -> Number:
        if not (found := poly.replaced(self.times)).is_number:
            raise NoMethod
        return found.constant

    def requires(self, *gaps: Poly, sign: str = ">=") -> None:
        if not all(self.context.knows(gap, sign) for gap in gaps):
            raise NoMethod

    def between(self, time: Atom, first: Poly, last: Poly | None, sign: str = ">") -> "Place":
        gaps = [time**1 - first] + ([] if last is None else [last - time**1])
        width = 1 if last is None else self.guess(last - first)
        inside = Poly.of(self.guess(first) + width * Fraction(3, 7))
        context = self.context.given(*(Fact(gap, sign) for gap in gaps))
        return Place(context, {**self.times, time: inside})


@dataclass
class Pieces:
    """`year_with` gives the rule for a year with some death rate; None stands for death at once."""

    place: Place
    value_of: Callable[[Term, Mapping[Term, Any]], Any]
    year_with: Callable[[Fraction], YearOfAge | None]
    laws: Mapping[str, AssumedLaw]
    last_age: int

    def __post_init__(self) -> None:
        self._held: dict[Atom, Irrational] = {}

    def value(self, poly: Poly) -> Any:
        """Of a polynomial that has numbers in the place of its variables."""
        return self._number(self.written_out(poly, self.place))

    def _number(self, poly: Poly) -> Any:
        scope = {("real", atom.name): value for atom, value in self._held.items()}
        return self.value_of(term_of(poly), scope)

    def _hold(self, value: Any) -> Poly:
        """A fraction as it is, and any other number as a variable of its own."""
        if not isinstance(value, Irrational):
            return Poly.of(value)
        self._held[atom := Atom("real", name=f"held{len(self._held)}")] = value
        return atom**1

    def written_out(self, poly: Poly, at: Place) -> Poly:
        """Chances of surviving go first: where nobody is left, nothing else is read."""

        def alive(atom: Atom, count: Number) -> Poly | None:
            return self._survival(atom, at) ** count if atom.kind == "survival" else None

        def other(atom: Atom, count: Number) -> Poly | None:
            if atom.kind == "exp":
                return Atom("exp", self.written_out(atom.args[0], at) * count) ** 1
            return self._atom(atom, at) ** count if atom.args else None

        parts = poly.coefficients(lambda atom: atom.kind == "survival")
        lives = ((at.context.normal(part.mapped(alive)), rest) for part, rest in parts.items())
        return at.context.normal(total(life * rest.mapped(other) for life, rest in lives if life))

    def _atom(self, atom: Atom, at: Place) -> Poly:
        if atom.kind in _ELEMENTARY:
            args = [self.written_out(each, at) for each in atom.args]
            # The normal form would take 1/0 for 0.
            self._number(Atom(atom.kind, *args, name=atom.name).replaced(at.times))
            return Atom(atom.kind, *args, name=atom.name) ** 1
        if atom.kind in INTEGRALS:
            return self._integral(atom, at)
        if atom.kind in ("force", "chance"):
            return self._force(atom, at) if atom.kind == "force" else self._chance(atom, at)
        if not atom.inside.isdisjoint(at.times):
            raise NoMethod
        return self._hold(self._number(atom**1))

    def _rate(self, column: str, age: int) -> Fraction:
        return Fraction(self.value_of(("call", column, age), {}))

    def _survival(self, atom: Atom, at: Place) -> Poly:
        first, years = (self.written_out(each, at) for each in atom.args)
        if at.guess(years) < 0:
            raise NoValue
        at.requires(years)
        if (law := self.laws.get(read_by(atom))) is not None:
            return self._by_law(law, first, first + years, at)
        found, last = ONE, first + years
        for age in range(floor(at.guess(first)), ceil(at.guess(last))) if years else ():
            start = first - age if at.guess(first) >= age else ZERO
            end = last - age if at.guess(last) <= age + 1 else ONE
            at.requires(start, ONE - end, start + age - first, last - age - end)
            at.requires(ONE - start, sign=">")
            if (year := self.year_with(rate := self._rate(read_by(atom), age))) is None:
                at.requires(end - start, sign=">")
                return ZERO
            if rate == 1 and end == ONE:
                return ZERO
            found *= ONE - year.dies.replaced({RATE: Poly.of(rate), START: start, END: end})
        return found

    def _by_law(self, law: AssumedLaw, first: Poly, last: Poly, at: Place) -> Poly:
        self._require_alive(law, first, at)
        if law.end is not None and at.guess(last - law.end) >= 0:
            at.requires(last - law.end)
            return ZERO
        self._require_alive(law, last, at)
        living = self.place.between(law.age, ZERO, law.end).context
        if (hazard := _antiderivative(living.normal(law.force), law.age, living)) is None:
            raise NoMethod
        return (
            Atom("exp", hazard.replaced({law.age: first}) - hazard.replaced({law.age: last})) ** 1
        )

    def _require_alive(self, law: AssumedLaw, age: Poly, at: Place) -> None:
        left = [] if law.end is None else [law.end - age]
        if at.guess(age) < 0 or any(at.guess(each) <= 0 for each in left):
            raise LookupError(age)
        at.requires(age)
        at.requires(*left, sign=">")

    def _force(self, atom: Atom, at: Place) -> Poly:
        (column, order), age = atom.name, self.written_out(atom.args[0], at)
        if (law := self.laws.get(column)) is not None:
            self._require_alive(law, age, at)
            return derivative(law.force, law.age, order).replaced({law.age: age})
        # Whoever integrates the slope of a force has hardly meant to leave out its jumps.
        if order and at.times:
            raise NoMethod
        whole = floor(at.guess(age))
        at.requires(age - whole)
        at.requires(-age + whole + 1, sign=">")
        if (year := self.year_with(rate := self._rate(column, whole))) is None:
            raise NoValue
        force = derivative(year.force, START, order)
        return force.replaced({RATE: Poly.of(rate), START: age - whole})

    def _chance(self, atom: Atom, at: Place) -> Poly:
        """Only while the intensities stay as they are."""
        (_, *states), years = atom.name, self.written_out(atom.args[-1], at)
        if at.guess(years) < 0:
            raise NoValue
        if not years:
            return Poly.of(int(states[0] == states[1]))
        at.requires(years, sign=">")
        during = at.between(time := fresh("real", at.times), ZERO, years)
        moves = [(a, b, self.written_out(mu, during)) for a, b, mu in moves_after(atom, time**1)]
        if any(not mu.everything.isdisjoint(during.times) for _, _, mu in moves):
            raise NoMethod
        if any(sign(self._number(mu)) not in (0, 1) for _, _, mu in moves):
            raise NoValue
        found = (
            Atom(
                "chance",
                years,
                name=(
                    IntensityModel(repr([mu.key for _, _, mu in moves]), (), (), tuple(moves)),
                    *states,
                ),
            )
            ** 1
        )
        return self._hold(quadrature.number(found, self._held)) if years.is_number else found

    # Integrals

    def _integral(self, atom: Atom, at: Place) -> Poly:
        time = fresh("real", {*atom.inside, *at.times})
        limits = [self.written_out(each, at) for each in atom.args[:-1]]
        if any(at.guess(each) < 0 for each in limits):
            raise NoValue
        parts = atom.body_at(time**1).coefficients(lambda a: time in (a, *a.inside))
        found = []
        for part in sorted(parts, key=lambda each: each.key):
            last = limits[0] if limits else self.end_of(part, time, at)
            cuts = self._cuts(part, time, last, at)
            ranges = zip([ZERO, *cuts], [*cuts, last], strict=True)
            pieces = (self._piece(part, time, start, end, at) for start, end in ranges)
            found.append(self.written_out(parts[part], at) * total(pieces))
        return total(found)

    def end_of(self, part: Poly, time: Atom, at: Place) -> Poly | None:
        """A time from which on a product is 0, since one of its lives has ended. Else None."""
        for life in (a for a in part.atoms if a.kind == "survival" and runs_with(a, time)):
            if ends(life**1, time):
                law, age = self.laws.get(read_by(life)), last_ages(life)[0] - time**1
                end = law.end if law else Poly.of(max(self.last_age, floor(at.guess(age))) + 1)
                last = end - age if end and at.guess(end - age) > 0 else ZERO
                if not self._survival(life.replaced({time: last}).atoms[0], at):
                    return last
        return None

    def _cuts(self, part: Poly, time: Atom, last: Poly | None, at: Place) -> list[Poly]:
        """The times at which an age is whole or a law ends, and those of kinks."""
        found = set()
        for line, marks in self._lines(part):
            line = line.mapped(lambda atom, _: ZERO if atom.kind == "bound" else None)
            if not (slope := line.slope(time)):
                continue
            start = at.context.normal(line - time**1 * slope)
            if marks is None:
                if last is None or abs(Fraction(at.guess(last * slope))) > _MOST_YEARS:
                    raise NoMethod
                low, high = sorted(at.guess(start + each * slope) for each in (ZERO, last))
                marks = [Poly.of(age) for age in range(ceil(low), floor(high) + 1)]
            found |= {(mark - start) * (1 / Fraction(slope)) for mark in marks}
        inside = (e for e in found if at.guess(e) > 0 and (last is None or at.guess(last - e) > 0))
        return sorted(inside, key=lambda each: (at.guess(each), each.key))

    def _lines(self, part: Poly) -> Iterator[tuple[Poly, list[Poly] | None]]:
        """What may pass a mark as time goes on, with its marks. None stands for all whole ages."""
        lengths = [ZERO, *(atom.args[0] for atom in part.everything if atom.kind == "span")]
        for atom in part.everything:
            if atom.kind == "positive_part":
                yield atom.args[0], [ZERO]
            elif atom.kind in ("force", "survival"):
                law = self.laws.get(read_by(atom))
                marks = None if law is None else [] if law.end is None else [law.end]
                ages = first_age(atom), *last_ages(atom)
                yield from ((age + length, marks) for age in ages for length in lengths)

    def _piece(self, part: Poly, time: Atom, first: Poly, last: Poly | None, at: Place) -> Poly:
        if last == first:
            return ZERO
        at.requires(*([] if last is None else [last - first]))
        inside, closed = (at.between(time, first, last, each) for each in (">", ">="))
        if (at_once := self._at_once(part, time, first, inside)) is not None:
            return self.written_out(at_once, at)
        body = lowest_terms(self.written_out(part, inside), inside.context)
        anti = _antiderivative(body, time, inside.context)
        if anti is not None and _is_smooth([body, anti], time, closed.context):
            if last is not None:
                return anti.replaced({time: last}) - anti.replaced({time: first})
            rates = [rate_of(e, time) for e in anti.coefficients(lambda a: time in (a, *a.inside))]
            if not all(
                rate and sign(self._number(rate.replaced(at.times))) == -1 for rate in rates
            ):
                raise NoValue
            if all(rate and rate.everything.isdisjoint(at.times) for rate in rates):
                return -anti.replaced({time: first})
        if at.times or last is None:
            raise NoMethod
        return self._hold(quadrature.integral(body, time, first, last, self._held))

    def _at_once(self, part: Poly, time: Atom, first: Poly, inside: Place) -> Poly | None:
        """Where all die at the start of a piece, the force's integral is the rest at that start."""
        lives = [each for each in part.atoms if each.kind in ("force", "survival")]
        lives = [each for each in lives if read_by(each) not in self.laws]
        forces = [each for each in lives if each.kind == "force"]
        if not forces or self.year_with(Fraction(1)) is not None:
            return None
        alive = part.mapped(lambda atom, _: None if atom.kind == "survival" else ONE)
        if not self.written_out(alive.replaced({time: first}), self.place):
            return ZERO
        ages = {each: floor(inside.guess(last_ages(each)[0])) for each in lives}
        dying = [each for each in lives if self._rate(read_by(each), ages[each]) == 1]
        if not any(each in dying for each in forces):
            return None
        pair, powers = {forces[0], survivors_of(forces[0], part)}, dict(next(iter(part.terms)))
        if {*dying} != pair or any(powers[each] != 1 for each in dying) or forces[0].name[1]:
            raise NoMethod
        return part.replaced({forces[0]: ONE}).replaced({time: first})


def _antiderivative(poly: Poly, time: Atom, context: Context) -> Poly | None:
    """A rate that is 0 without showing it is found out when the value is computed."""
    try:
        return antiderivative(poly, time, context, bool)
    except (NeedsDivisor, Rejected):
        return None


def _is_smooth(polys: list[Poly], time: Atom, context: Context) -> bool:
    try:
        return all(context.knows(*fact) for fact in smooth_if(polys, time))
    except Rejected:
        return False
