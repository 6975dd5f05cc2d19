"""Guessing how a quantity follows from known ones. Nothing here is proved yet.

1. The derivatives in the table's entries show which known quantities fix it, if any do.
2. At one rate and term, many tables give a polynomial relation between it and those.
3. At other rates and terms, a few tables give that relation's coefficients anew. Each coefficient
   is then guessed in the same way, as a function of v, vⁿ, k(t) and the like.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, islice
from typing import Any

from sympy import Add, Dummy, Eq, Expr, Max, Min, Mul, Pow, Rational, S, exp, log

from zinsfuss.derivations.claims import Assumption, Claim
from zinsfuss.derivations.finding.brevity import shortest
from zinsfuss.derivations.finding.dependence import Monomial, Row, dependence
from zinsfuss.derivations.finding.ingredients import ingredients, needs_table
from zinsfuss.derivations.finding.quotients import relations, shapes, solved_for_target
from zinsfuss.derivations.finding.samples import NoSample, SampleTable, TableSampler
from zinsfuss.derivations.finding.tidying import tidied
from zinsfuss.derivations.problems import problem_of
from zinsfuss.derivations.refuter.irrational import Irrational, shown
from zinsfuss.formulas.basics.discounting import d
from zinsfuss.formulas.core.nodes import Explicit, Node
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i

_HIGHEST_DEGREE, _MOST_COEFFICIENTS = 4, 260
_HIGHEST_DEGREE_IN_RATE, _MOST_COEFFICIENTS_IN_RATE = 16, 72
_MOST_INGREDIENTS, _MOST_INGREDIENTS_AT_ONCE = 12, 4
_MOST_SUBSETS = 300


class Guesser:
    """In its formulas, a known quantity goes by a name, so that SymPy does not take it apart."""

    def __init__(
        self, wanted: Expr, known: Mapping[Dummy, Expr], assumptions: tuple[Assumption, ...]
    ) -> None:
        self.degree = 0
        """Up to which the last search for a relation has tried all quotients."""
        self._known = known
        quantities = [wanted, *known.values()]
        # Only its conditions matter: where all of the quantities run.
        together = Claim(Eq(wanted, 0, evaluate=False), assumptions, (("+", *quantities), S.Zero))
        problem = problem_of(together)
        self._term = cache(problem.glossary.term)
        self._sampler = TableSampler(problem, [*map(self._term, quantities)], len(known) + 3)
        self._samples: list[list[SampleTable]] = []
        (first,) = self._samples_in(0, 1)
        self._moving = [self._sampler.moved(first) for _ in range(len(known) + 2)]
        self._slopes = cache(lambda q: [each.slope(self._term(q)) for each in self._moving])
        self.independent: list[Dummy] = []
        self.redundant: list[Dummy] = []
        """The known quantities that earlier ones and the rate seem to fix."""
        for name in (name for name in known if needs_table(known[name])):
            is_new = self._needed(known[name], self.independent) is None
            (self.independent if is_new else self.redundant).append(name)

    def is_fixed(self, quantity: Expr) -> bool:
        """If not, it is certain that a table can change it and keep the `independent` ones."""
        return self._needed(quantity, self.independent) is not None

    def sampled(self, quantity: Expr) -> list[Any]:
        """Its values on some tables."""
        return [each.value(self._term(quantity)) for each in self._samples_in(0, 3)]

    def formula(self, quantity: Expr, among: Sequence[Dummy]) -> Expr | None:
        """The quantity in as few as possible of some known ones, and the rate."""
        for name in among:
            if self._known[name] == quantity:
                return name
        if not needs_table(quantity):
            return quantity
        if (needed := self._fewest(quantity, among)) is None:
            return None
        found = self._part_by_part(quantity, among)
        found = self._by_a_relation(quantity, needed) if found is None else found
        if found is None and isinstance(quantity, Node) and isinstance(quantity.formula, Explicit):
            return self._part_by_part(quantity.expression, among)
        return found

    def _part_by_part(self, quantity: Expr, among: Sequence[Dummy]) -> Expr | None:
        """A premium A/ä, or a root, follows from its parts if each of those is fixed."""
        if not isinstance(quantity, Add | Mul | Pow | exp | log | Max | Min):
            return None
        if any(self._needed(part, among) is None for part in quantity.args):
            return None
        parts = [self.formula(part, among) for part in quantity.args]
        if None in parts:
            return None
        return shortest([whole := quantity.func(*parts), tidied(whole)])

    def _needed(self, quantity: Expr, among: Sequence[Dummy]) -> list[Dummy] | None:
        """Those of which its derivatives are a combination. None if they are none."""
        columns = [*(self._slopes(self._known[name]) for name in among), self._slopes(quantity)]
        places = [(place,) for place in range(len(columns))]
        found = dependence([*zip(*columns, strict=True)], places, len(among))
        return None if found is None else [among[at] for (at,) in found if at < len(among)]

    def _fewest(self, quantity: Expr, among: Sequence[Dummy]) -> list[Dummy] | None:
        needed = self._needed(quantity, among)
        if needed is None or set(among).isdisjoint(self.redundant):
            return needed
        smaller = (each for size in range(len(needed)) for each in combinations(among, size))
        fixing = (self._needed(quantity, each) for each in islice(smaller, _MOST_SUBSETS))
        return next((each for each in fixing if each is not None), needed)

    def _samples_in(self, setting: int, count: int) -> list[SampleTable]:
        """Tables for the setting of the variables that has this number."""
        while len(self._samples) <= setting:
            self._samples.append([self._sampler.sample(self._sampler.setting())])
        samples = self._samples[setting]
        samples += [self._sampler.sample(samples[0].setting) for _ in range(count - len(samples))]
        return samples[:count]

    def _by_a_relation(self, quantity: Expr, needed: Sequence[Dummy]) -> Expr | None:
        quantities = [quantity, *(self._known[name] for name in needed)]
        terms = [*map(self._term, quantities)]

        @cache
        def row(sample: SampleTable) -> Row:
            return [*map(sample.value, terms)]

        def rows(count: int, setting: int = 0) -> list[Row]:
            return [*map(row, self._samples_in(setting, count))]

        self.degree, tried = 0, shapes(tuple(range(1, len(terms))), _HIGHEST_DEGREE)
        for shape, relation in relations(rows, tried, _MOST_COEFFICIENTS):
            if relation:
                break
            if shape.has_denominator and shape.has_powers:
                self.degree = shape.degree
        else:
            return None
        monomials = [*relation]

        @cache
        def coefficients(setting: int) -> Mapping[Monomial, Any]:
            found = dependence(rows(len(monomials), setting), monomials, len(monomials) - 1)
            if found is None:
                raise _Varies
            return found

        try:
            general = self._in_general(monomials, coefficients, quantities)
        except _Varies:
            return None
        return tidied(solved_for_target(general, needed))

    def _in_general(
        self,
        monomials: Sequence[Monomial],
        coefficients: Callable[[int], Mapping[Monomial, Any]],
        quantities: Sequence[Expr],
    ) -> dict[Monomial, Expr]:
        """The coefficients as formulas, from their values in each setting."""
        given = {
            each: name
            for name, each in self._known.items()
            if not needs_table(each) and each not in (i, v, d)
        }
        parts = [*dict.fromkeys([*given, *ingredients(quantities)])]
        parts = [each for each in parts if self._varies(each)][:_MOST_INGREDIENTS]
        tried = [
            shape
            for count in range(_MOST_INGREDIENTS_AT_ONCE + 1)
            for places in combinations(range(1, len(parts) + 1), count)
            for shape in shapes(places, _HIGHEST_DEGREE_IN_RATE)
        ]
        values = cache(lambda setting: [self._value_in(setting, each) for each in parts])

        def formula(monomial: Monomial) -> Expr:
            def rows(count: int) -> list[Row]:
                return [[coefficients(at).get(monomial, 0), *values(at)] for at in range(count)]

            for _, relation in relations(rows, tried, _MOST_COEFFICIENTS_IN_RATE):
                numbers = {m: _as_fraction(c) for m, c in (relation or {}).items()}
                if numbers and None not in numbers.values():
                    return solved_for_target(numbers, [given.get(each, each) for each in parts])
            raise _Varies

        return {monomial: formula(monomial) for monomial in monomials}

    def _value_in(self, setting: int, part: Expr) -> Any:
        try:
            return self._samples_in(setting, 1)[0].value(self._term(part))
        except ArithmeticError:
            raise NoSample from None

    def _varies(self, part: Expr) -> bool:
        return len({shown(self._value_in(setting, part)) for setting in range(4)}) > 1


class _Varies(Exception):
    """A relation changes with the rate or the term, in a way for which no formula was found."""


def _as_fraction(value: Any) -> Rational | None:
    """Of an interval, the simple fraction in it, if there is one."""
    if not isinstance(value, Irrational):
        return shown(value)
    near = Fraction(str(shown(value)))
    simple = near.limit_denominator(10**15)
    return shown(simple) if abs(simple - near) < Fraction(1, 10**40) else None
