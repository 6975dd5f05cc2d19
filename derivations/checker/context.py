"""The facts at one point of a proof, what is evident from them, and the normal form of a term.

A term and its normal form have the same value wherever the facts hold.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import floor, prod

from flint import fmpz

from zinsfuss.derivations.checker.calculus import ends, last_entry
from zinsfuss.derivations.checker.chances import CHANCES
from zinsfuss.derivations.checker.linear import Fact, contradict
from zinsfuss.derivations.checker.polynomials import (
    BINDERS,
    END,
    INTEGRALS,
    ONE,
    VARIABLES,
    ZERO,
    Atom,
    Monomial,
    Number,
    Poly,
    binding,
    cached_property,
    factors,
    fresh,
    total,
    variables_in,
)
from zinsfuss.derivations.checker.refusing import require, spend
from zinsfuss.derivations.checker.theory import Theory

Powers = dict[Poly, Number]

_WITHOUT_ARGUMENTS = {*VARIABLES, "end", "bound"}


class Context:
    """A list of facts. `taken` are further variables that a new index must differ from."""

    def __init__(
        self,
        theory: Theory,
        taken: frozenset[Atom] = frozenset(),
        facts: tuple[Fact, ...] = (),
        nonzero: frozenset[Poly] = frozenset(),
    ) -> None:
        self.theory, self.taken, self.facts, self._nonzero = theory, taken, facts, nonzero
        self._narrower: dict[Fact, Context] = {}
        self._known: dict[Fact, bool] = {}
        self._normal: dict[Atom, Poly] = {}
        self._normal_forms: dict[Poly, Poly] = {}

    def given(self, *facts: Fact) -> "Context":
        """With more facts, each brought to normal form by those before it."""
        context = self
        for fact in facts:
            if fact not in context._narrower:
                context._narrower[fact] = context._with(Fact(context.normal(fact.value), fact.sign))
            context = context._narrower[fact]
        return context

    def _with(self, fact: Fact) -> "Context":
        nonzero = self._nonzero
        if fact.value and fact.sign in (">", "!="):
            found = self.factorised(fact.value)[1]
            nonzero = nonzero.union(f.under("inverse") or f for f in found)
        taken = self.taken | variables_in(fact.value)
        # In lowest terms too, as it would stand under a root.
        forms = [fact, Fact(self._reduced(fact.value), fact.sign)][: 1 + (">" in fact.sign)]
        return Context(self.theory, taken, tuple(dict.fromkeys([*self.facts, *forms])), nonzero)

    def inside(self, kind: str, limits: Iterable[Poly], *used: Poly) -> tuple[Atom, "Context"]:
        """A new index for a sum, product, series or integral, and the context where it runs."""
        taken = self.taken | variables_in(*limits, *used)
        index = fresh("real" if kind in ("integral", *INTEGRALS) else "whole", taken)
        if kind in ("limit", *INTEGRALS):
            # An integral does not see its ends. One that may run backwards has no known range.
            if not all(self.knows(self.normal(limit)) for limit in limits):
                return index, Context(self.theory, taken | {index}, self.facts, self._nonzero)
            gaps = index**1, *(limit - index**1 for limit in limits)
            return index, self.given(*(Fact(gap, ">") for gap in gaps))
        last = [ONE] if kind == "integral" else [count - 1 for count in limits]
        return index, self.given(Fact(index**1, ">="), *(Fact(n - index**1, ">=") for n in last))

    # What is evident

    def knows(self, value: Poly, sign: str = ">=") -> bool:
        """Whether a fact follows by linear reasoning, from the facts and the atoms' ranges."""
        fact = Fact(value, sign)
        if fact not in self._known:
            self._known[fact] = self._follows(fact)
        return self._known[fact]

    def _follows(self, fact: Fact) -> bool:
        value, sign = fact
        if sign == "=":
            return self.knows(value) and self.knows(-value)
        if sign == "!=":
            return value in self._nonzero or self.knows(value, ">") or self.knows(-value, ">")
        return self._refutes(fact.opposite.inequalities)

    @cached_property
    def is_impossible(self) -> bool:
        is_zero = (self.knows(value, "=") for value, sign in self.facts if sign == "!=")
        return self._refutes(self._inequalities) or any(is_zero)

    @cached_property
    def _inequalities(self) -> list[Fact]:
        return [row for fact in self.facts for row in fact.inequalities]

    def _refutes(self, inequalities: list[Fact]) -> bool:
        """Together with all that is known of their unknowns, and so on."""
        rows, waiting, seen = set(), list(inequalities), set(ONE.terms)
        while waiting:
            rows.add(row := waiting.pop())
            for monomial in row.value.terms.keys() - seen:
                spend(1 + len(self._inequalities))
                seen.add(monomial)
                waiting += [each for each in self._inequalities if monomial in each.value.terms]
                waiting += self._ranges(monomial)
        return contradict(rows)

    def _ranges(self, monomial: Monomial) -> Iterator[Fact]:
        value = Poly({monomial: 1})
        if all(atom.kind == "exp" for atom, _ in monomial):
            yield Fact(value, ">")
        elif value.atom and value.atom.kind in ("mortality", "probability"):
            most = self.theory.at_most[value.atom.name].replaced(self.theory.arguments(value.atom))
            yield from (Fact(value, ">="), Fact(most - value, ">="))
        elif value.atom and value.atom.kind == "survival":
            yield from (Fact(value, ">="), Fact(ONE - value, ">="))
        elif value.atom and value.atom.kind == "force" and not value.atom.name[1]:
            yield Fact(value, ">=")
        elif inner := value.under("positive_part"):
            yield from (Fact(value, ">="), Fact(value - inner, ">="))
        elif _is_root(value.atom) or value.under("age") is not None:
            yield Fact(value, ">=")

    # Fractions

    def cleared(self, poly: Poly) -> tuple[Poly, Powers]:
        """A numerator and denominators. Only those known not to be 0 are taken out."""
        below: Powers = {}
        while inverse := next(filter(self._can_clear, reversed(poly.atoms)), None):
            (divisor,) = inverse.args
            parts = by_powers(poly, inverse**1)
            below[divisor] = below.get(divisor, 0) + max(parts)
            poly = self._settled(total(c * divisor ** (max(parts) - n) for n, c in parts.items()))
        return poly, below

    def _can_clear(self, atom: Atom) -> bool:
        return atom.kind == "inverse" and self.knows(atom.args[0], "!=")

    def same(self, left: Poly, right: Poly) -> bool:
        """Whether two terms are equal as fractions of polynomials."""
        return not self.cleared(self.normal(left - right))[0]

    def factorised(self, poly: Poly) -> tuple[Number, Powers]:
        """A number and powers of factors. A cleared denominator has a negative exponent."""
        top, below = self.cleared(poly)
        number, powers = factors(top) if top else (0, ())
        found = dict(powers)
        for divisor, count in below.items():
            found[divisor] = found.get(divisor, 0) - count
        return number, {factor: count for factor, count in found.items() if count}

    def product(self, number: Number, powers: Iterable[tuple[Poly, Number]]) -> Poly:
        """The reverse of `factorised`. 1/(a·b) is 1/a·1/b, also where one of them is 0."""
        result = Poly.of(number)
        for factor, count in powers:
            if count < 0 and not factor.under("exp"):
                factor, count = factor.under("inverse") or Atom("inverse", factor) ** 1, -count
            result *= factor**count
        return self._settled(result)

    def inverse(self, poly: Poly) -> Poly:
        number, powers = self.factorised(poly)
        return self.product(number and 1 / Fraction(number), ((f, -n) for f, n in powers.items()))

    def _reduced(self, poly: Poly) -> Poly:
        """The normal form in lowest terms, as an atom's arguments have it."""
        poly = self.normal(poly)
        if "inverse" not in poly.kinds or not any(map(self._can_clear, poly.atoms)):
            return poly
        number, powers = self.factorised(poly)
        return self.product(number, powers.items())

    def _exponent(self, poly: Poly) -> Poly:
        """Without a denominator if it can be, and else term by term: 1/t − 1, not (1 − t)/t."""
        if not any(map(self._can_clear, (whole := self._reduced(poly)).atoms)):
            return whole
        return total(self._reduced(Poly({m: n})) for m, n in self.normal(poly).terms.items())

    # The normal form

    def normal(self, poly: Poly) -> Poly:
        if poly.kinds <= _WITHOUT_ARGUMENTS:
            return poly
        if poly not in self._normal_forms:
            self._normal_forms[poly] = self._settled(poly.mapped(self._power_of_atom))
        return self._normal_forms[poly]

    def _power_of_atom(self, atom: Atom, exponent: Number) -> Poly | None:
        if not atom.args:
            return None
        if atom not in self._normal:
            self._normal[atom] = self._of_atom(atom)
        if self._normal[atom].atom is atom:
            return None
        if atom.kind == "exp":
            return self._exp(atom.args[0] * exponent)
        return self._normal[atom] ** exponent

    def _of_atom(self, atom: Atom) -> Poly:
        if atom.kind in BINDERS:
            return self._integral(atom) if atom.kind in INTEGRALS else self._binder(atom)
        if atom.kind == "exp":
            return self._exp(atom.args[0])
        if atom.kind == "power":
            return self._power(self._reduced(atom.args[0]), self._exponent(atom.args[1]))
        args = [self._reduced(arg) for arg in atom.args]
        atom = Atom(atom.kind, *args, name=atom.name)
        match atom.kind:
            case "inverse":
                return self.inverse(args[0])
            case "log":
                return atom**1 if (split := self._log(args[0])) is None else split
            case "positive_part":
                return self._positive_part(args[0])
            case kind if kind in CHANCES and self.knows(-args[-1]):
                return Poly.of(int(atom.name[1] == atom.name[2]))
            case _ if END in self._atoms and (entry := last_entry(atom, self.theory)) is not None:
                return Poly.of(entry) if self.knows(args[0] - END**1) else atom**1
            case "value" if (years := self.theory.years_left(atom)) is not None:
                if self.knows(-years):
                    final = self.theory.recursion(atom).final
                    return self.normal(final.replaced(self.theory.arguments(atom)))
        return atom**1

    @cached_property
    def _atoms(self) -> set[Atom]:
        return {atom for fact in self.facts for atom in fact.value.atoms}

    def _positive_part(self, poly: Poly) -> Poly:
        if self.knows(poly):
            return poly
        if self.knows(-poly):
            return ZERO
        if poly.key[-1][1] < 0:
            return poly + Atom("positive_part", -poly) ** 1
        return Atom("positive_part", poly) ** 1

    def _exp(self, exponent: Poly) -> Poly:
        """exp(a + 2·b) is exp(a)·exp(b)²."""
        terms = self._exponent(exponent).terms.items()
        return self._settled(prod((Atom("exp", Poly({m: 1})) ** n for m, n in terms), start=ONE))

    def _log(self, poly: Poly) -> Poly | None:
        """The logarithm of what is evidently positive, as the sum of its factors' logarithms."""
        number, powers = self.factorised(poly)
        parts = []
        for factor, count in powers.items():
            if self.knows(-factor, ">"):
                factor, number = -factor, -number if count % 2 else number
            if not self.knows(factor, ">"):
                return Atom("log", poly) ** 1 if self.knows(poly, ">") else None
            parts.append((factor.under("exp") or Atom("log", factor) ** 1) * count)
        if number <= 0:
            return None
        for whole, direction in ((number.numerator, 1), (number.denominator, -1)):
            for prime, count in fmpz(whole).factor() if whole < 10**15 else [(whole, 1)]:
                parts.append(Atom("log", Poly.of(int(prime))) ** 1 * (direction * count))
        return total(parts)

    def _power(self, base: Poly, exponent: Poly) -> Poly:
        if exponent.is_number and exponent.is_whole:
            return (base if exponent.constant >= 0 else self.inverse(base)) ** abs(
                int(exponent.constant)
            )
        if (logarithm := self._log(base)) is not None:
            return self._exp(exponent * logarithm)
        if not base and self.knows(exponent, ">"):
            return ZERO
        if exponent.is_number:
            root = Atom("power", base, Poly.of(Fraction(1, exponent.constant.denominator))) ** 1
            return self.product(1, [(root, exponent.constant.numerator)])
        if exponent.is_whole:
            if base == -ONE:
                exponent = Poly({monomial: n % 2 for monomial, n in exponent.terms.items()})
            upward = Atom("product", exponent, base) ** 1
            return self.normal(upward * Atom("product", -exponent, self.inverse(base)) ** 1)
        return Atom("power", base, exponent) ** 1

    def _settled(self, poly: Poly) -> Poly:
        """With whole powers taken out of roots: √b³ is b·√b."""
        if poly.kinds.isdisjoint(("exp", "power")):
            return poly

        def change(atom: Atom, exponent: Number) -> Poly | None:
            base = atom.args[0].under("log") if atom.kind == "exp" and floor(exponent) else None
            if base and self.knows(base, ">"):
                whole = self._power(base, Poly.of(floor(exponent)))
                return whole * atom ** (exponent - floor(exponent))
            if atom.kind == "power" and (share := atom.args[1].constant).numerator == 1:
                whole_powers, rest = divmod(exponent, share.denominator)
                if whole_powers and atom.args[1].is_number and self.knows(atom.args[0]):
                    return atom.args[0] ** whole_powers * atom**rest
            return None

        changed = poly.mapped(change)
        return poly if changed is poly else self._settled(changed)

    def _binder(self, atom: Atom) -> Poly:
        limits = [self._reduced(count) for count in atom.args[:-1]]
        if limits and self.knows(-limits[0]):
            return ONE if atom.kind == "product" else ZERO
        if limits == [ONE]:
            return self.normal(atom.body_at(0))
        index, within = self.inside(atom.kind, limits, atom**1)
        if atom.kind == "product":
            return self._product(limits[0], index, within._reduced(atom.body_at(index**1)))
        body = within.normal(atom.body_at(index**1))
        if atom.kind in ("least", "limit"):
            return binding(atom.kind, limits, index, body)
        parts = body.coefficients(lambda each: each is index or index in each.inside)
        # A series is taken apart only if each part is a finite sum.
        if atom.kind == "series" and not all(ends(part, index, self.theory) for part in parts):
            return binding(atom.kind, limits, index, body)
        count = self._positive_part(limits[0]) if limits and ONE in parts else ONE
        return total(
            factor * (count if part == ONE else binding(atom.kind, limits, index, part))
            for part, factor in parts.items()
        )

    def _integral(self, atom: Atom) -> Poly:
        limits = [self._reduced(limit) for limit in atom.args[:-1]]
        if limits and self.knows(limits[0], "="):
            return ZERO
        time, within = self.inside(atom.kind, limits, atom**1)
        body = within.normal(atom.body_at(time**1))
        return total(
            factor
            * (limits[0] if limits and part == ONE else binding(atom.kind, limits, time, part))
            for part, factor in body.coefficients(lambda a: time in (a, *a.inside)).items()
        )

    def _product(self, count: Poly, index: Atom, body: Poly) -> Poly:
        if index not in body.everything:
            if not body and self.knows(count, ">"):
                return ZERO
            if (logarithm := self._log(body)) is not None:
                return self._exp(self._positive_part(count) * logarithm)
        return binding("product", [count], index, body)


def _is_root(atom: Atom | None) -> bool:
    """Where a root is undefined it counts as 0, so it is never negative."""
    exponent = atom.args[1] if atom and atom.kind == "power" else ZERO
    return exponent.is_number and not exponent.is_whole


def by_powers(poly: Poly, unknown: Poly) -> dict[int, Poly]:
    """The coefficient of each power of an unknown, which is an atom or a root of one."""
    ((atom, step),) = next(iter(unknown.terms))
    found = {}
    for power, coefficient in poly.coefficients(lambda each: each is atom).items():
        count = Fraction(dict(next(iter(power.terms))).get(atom, 0)) / step
        require(count >= 0 and count.denominator == 1, "it is no polynomial in this unknown")
        found[int(count)] = coefficient
    return found
