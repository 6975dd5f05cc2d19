"""The checker's terms: polynomials with exact coefficients, whose unknowns are atoms.

An atom is whatever is not a sum or product of others. Its kind says what it is:

    whole, real                           a variable
    end                                   ω, an age from which on all mortality is 1
    mortality, probability, age, entry    a column of the table, at the age in its argument
    value                                 a present value, or a derivative of one
    inverse, exp, log, power              1/a, exp(a), log(a) and a^b
    positive_part                         max(a, 0)
    sum, product                          of a body, for k = 0 … count − 1; empty if count ≤ 0
    series, integral                      of a body, for k = 0 … ∞, or from 0 to 1
    span, tail                            the integral of a body over time, from 0 to a limit or ∞
    limit                                 of a body, as k grows
    force, survival, chance               of continuous time; see `chances`
    least                                 the least term of a sum or series; 0 if it has none
    bound                                 the k of a body; its name counts the bodies in between

So two sums that differ only in the name of their index are the same atom.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import reduce
from math import lcm, prod
from operator import mul
from threading import Lock
from typing import TYPE_CHECKING, Any, ClassVar
from weakref import WeakValueDictionary

from flint import fmpq, fmpq_mpoly_ctx

from zinsfuss.derivations.checker.refusing import Rejected, remembered, require, spend

Number = int | Fraction
Monomial = frozenset[tuple["Atom", Number]]
Terms = Mapping[Monomial, Number]

VARIABLES = ("whole", "real")
COLUMNS = ("mortality", "probability", "age", "entry")
INTEGRALS = ("span", "tail")
BINDERS = ("sum", "product", "series", "integral", "least", "limit", *INTEGRALS)

_UNIT: Monomial = frozenset()
_LARGEST_TO_FACTOR, _HIGHEST_DEGREE_TO_FACTOR = 20_000, 120
_LONG_WORK = 1000


if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property:
        """Python 3.11's own takes a lock, which is slow, and on which two threads can deadlock."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute = compute

        def __get__(self, instance: Any, owner: Any) -> Any:
            return instance.__dict__.setdefault(self._compute.__name__, self._compute(instance))


class Atom:
    """Equal atoms are one object, so that they compare quickly."""

    _made: ClassVar[WeakValueDictionary[Any, Atom]] = WeakValueDictionary()
    _lock = Lock()
    kind: str
    name: Any
    args: tuple[Poly, ...]

    def __new__(cls, kind: str, *args: Poly, name: Any = "") -> Atom:
        if (atom := cls._made.get((kind, name, args))) is None:
            atom = super().__new__(cls)
            atom.kind, atom.name, atom.args = kind, name, args
            with cls._lock:
                atom = cls._made.setdefault((kind, name, args), atom)
        return atom

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """For an order that is the same in every run. An atom comes after those inside it."""
        return len(self.inside), self.kind, self.name, tuple(arg.key for arg in self.args)

    @cached_property
    def inside(self) -> frozenset[Atom]:
        return frozenset().union(*(arg.everything for arg in self.args))

    @property
    def is_whole(self) -> bool:
        if self.kind == "positive_part":
            return self.args[0].is_whole
        return self.kind in ("whole", "end", "age")

    def __pow__(self, exponent: Number) -> Poly:
        """Only exp, which is never 0 or less, has exponents other than 1, 2, 3 and so on."""
        if exponent == 1:
            return self._alone
        if self.kind != "exp" and (exponent < 0 or exponent.denominator > 1):
            raise Rejected("an exponent must be a natural number")
        return Poly({frozenset([(self, exponent)]): 1}) if exponent else ONE

    @cached_property
    def _alone(self) -> Poly:
        return Poly({frozenset([(self, 1)]): 1})

    def replaced(self, changes: Mapping[Atom, Poly]) -> Poly:
        return self._alone.replaced(changes)

    def body_at(self, index: Poly | int) -> Poly:
        """The term of a sum, product or integral at this value of its index."""
        return self.args[-1].replaced({BOUND: ZERO + index})


class Poly:
    """A coefficient for each monomial, which is a set of atoms with their exponents."""

    def __init__(self, terms: Terms) -> None:
        self.terms = {m: n if n.denominator > 1 else n.numerator for m, n in terms.items() if n}

    @staticmethod
    def of(value: Poly | Number) -> Poly:
        if isinstance(value, Poly):
            return value
        is_small = type(value) is int and value in _SMALL_NUMBERS
        return _SMALL_NUMBERS[value] if is_small else Poly({_UNIT: value})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.terms == other.terms

    def __hash__(self) -> int:
        return self._hash

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Poly | Number) -> Poly:
        return total([self, Poly.of(other)]) if other else self

    def __sub__(self, other: Poly | Number) -> Poly:
        return self + -other

    def __neg__(self) -> Poly:
        return Poly({monomial: -factor for monomial, factor in self.terms.items()})

    def __mul__(self, other: Poly | Number) -> Poly:
        other = Poly.of(other)
        if self is ONE or other is ONE:
            return other if self is ONE else self
        return _sum_of_products([(self.terms, other.terms)])

    def __pow__(self, exponent: Number) -> Poly:
        if exponent == 1:
            return self
        if self.atom:
            return self.atom**exponent
        require(exponent >= 0 and exponent == int(exponent), "an exponent must be a natural number")
        spend(int(exponent))
        return prod((self for _ in range(int(exponent))), start=ONE)

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self.terms.items()))

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """The terms in a fixed order; the constant comes first."""
        terms = self.terms.items()
        return tuple(
            sorted((sorted((a.key, n) for a, n in each), factor) for each, factor in terms)
        )

    @cached_property
    def atoms(self) -> tuple[Atom, ...]:
        """Its unknowns, in a fixed order."""
        return in_order({atom for monomial in self.terms for atom, _ in monomial})

    @cached_property
    def kinds(self) -> set[str]:
        """Those of its atoms."""
        return {atom.kind for monomial in self.terms for atom, _ in monomial}

    @cached_property
    def everything(self) -> frozenset[Atom]:
        """Its atoms and all atoms inside them."""
        own = {atom for monomial in self.terms for atom, _ in monomial}
        return frozenset(own).union(*(atom.inside for atom in own))

    @cached_property
    def atom(self) -> Atom | None:
        """The atom that it is, if it is nothing but one."""
        if len(self.terms) == 1:
            ((monomial, factor),) = self.terms.items()
            if factor == 1 == len(monomial):
                ((atom, exponent),) = monomial
                return atom if exponent == 1 else None
        return None

    @property
    def constant(self) -> Number:
        return self.terms.get(_UNIT, 0)

    @property
    def is_number(self) -> bool:
        return self.terms.keys() <= {_UNIT}

    @property
    def is_whole(self) -> bool:
        """Whether its form shows that its value is a whole number."""
        return all(n.denominator == 1 for n in self.terms.values()) and all(
            atom.is_whole for atom in self.atoms
        )

    def under(self, kind: str) -> Poly | None:
        """The a of 1/a, exp(a) and the like, if it is nothing but an atom of this kind."""
        return self.atom.args[0] if self.atom and self.atom.kind == kind else None

    def slope(self, atom: Atom) -> Number:
        """The coefficient of the term that is this atom alone."""
        return self.terms.get(frozenset([(atom, 1)]), 0)

    def coefficients(self, is_chosen: Callable[[Atom], bool]) -> dict[Poly, Poly]:
        """For each product of chosen atoms, what it is multiplied with."""
        chosen = set(filter(is_chosen, self.atoms))
        groups: dict[Monomial, dict[Monomial, Number]] = {}
        for monomial, factor in self.terms.items():
            own = frozenset(power for power in monomial if power[0] in chosen)
            groups.setdefault(own, {})[monomial - own] = factor
        return {Poly({own: 1}): Poly(rest) for own, rest in groups.items()}

    def mapped(self, change: Callable[[Atom, Number], Poly | None]) -> Poly:
        """With each power of an atom changed. None leaves it as it is."""
        spend(len(self.terms))
        if self.atom:
            return self if (new := change(self.atom, 1)) is None else new
        powers = frozenset().union(*self.terms)
        changed = {power: new for power in powers if (new := change(*power)) is not None}
        if not changed:
            return self
        groups: dict[Monomial, dict[Monomial, Number]] = {}
        for monomial, factor in self.terms.items():
            own = monomial.intersection(changed)
            groups.setdefault(own, {})[monomial - own] = factor
        return _sum_of_products(
            (rest, reduce(mul, map(changed.__getitem__, own)).terms if own else ONE.terms)
            for own, rest in groups.items()
        )

    def replaced(self, changes: Mapping[Atom, Poly]) -> Poly:
        """With atoms replaced, all at once, also inside others."""
        return _replacement(frozenset(changes.items())).in_poly(self)


class _Replacement:
    """Values for some atoms. It keeps what it has made of each atom, since most recur."""

    def __init__(self, pairs: Iterable[tuple[Atom, Poly]]) -> None:
        self._changes = dict(pairs)
        self._made = dict(self._changes)
        self._has_index = any(old.kind == "bound" for old in self._changes)

    def in_poly(self, poly: Poly) -> Poly:
        return poly.mapped(self._in_power)

    def _in_power(self, atom: Atom, exponent: Number) -> Poly | None:
        if atom not in self._made:
            # An index has a higher number in each body further in.
            may_be = self._has_index and any(each.kind == "bound" for each in atom.inside)
            if not may_be and atom.inside.isdisjoint(self._changes):
                return None
            inner = self._in_a_body if atom.kind in BINDERS else self
            args = (*map(self.in_poly, atom.args[:-1]), inner.in_poly(atom.args[-1]))
            self._made[atom] = Atom(atom.kind, *args, name=atom.name) ** 1
        return self._made[atom] ** exponent

    @cached_property
    def _in_a_body(self) -> _Replacement:
        return _Replacement(
            (_deeper(old), _deeper(new.atom) ** 1 if new.atom else new)
            for old, new in self._changes.items()
        )


_replacement = remembered(_Replacement)


def _deeper(atom: Atom) -> Atom:
    return Atom("bound", name=atom.name + 1) if atom.kind == "bound" else atom


_SMALL_NUMBERS: dict[Number, Poly] = {n: Poly({_UNIT: n}) for n in range(-2, 3)}
ZERO, ONE = Poly.of(0), Poly.of(1)
END, BOUND = Atom("end"), Atom("bound", name=0)


def _size(terms: Terms) -> int:
    """The work of going through some terms. One with a long number counts as several."""
    size = len(terms)
    for n in terms.values():
        size += (n if type(n) is int else n.numerator * n.denominator).bit_length() // 500
    return size


def _sum_of_products(pairs: Iterable[tuple[Terms, Terms]]) -> Poly:
    terms: dict[Monomial, Number] = {}
    for first, second in pairs:
        spend(work := 1 + _size(first) * _size(second))
        for left, a in first.items():
            if work > _LONG_WORK:
                spend(0)
            for right, b in second.items():
                monomial = _times(left, right) if left and right else left or right
                factor = a if b == 1 else a * b
                terms[monomial] = terms[monomial] + factor if monomial in terms else factor
    return Poly(terms)


def _times(left: Monomial, right: Monomial) -> Monomial:
    exponents = dict(left)
    if exponents.keys().isdisjoint(dict(right)):
        return left | right
    for atom, exponent in right:
        exponents[atom] = exponents.get(atom, 0) + exponent
        if not exponents[atom]:
            del exponents[atom]
    return frozenset(exponents.items())


def total(parts: Iterable[Poly]) -> Poly:
    terms: dict[Monomial, Number] = {}
    for part in parts:
        spend(len(part.terms))
        for monomial, factor in part.terms.items():
            terms[monomial] = terms[monomial] + factor if monomial in terms else factor
    return Poly(terms)


def in_order(atoms: Iterable[Atom]) -> tuple[Atom, ...]:
    return tuple(sorted(atoms, key=lambda atom: atom.key))


def variables_in(*polys: Poly) -> frozenset[Atom]:
    return frozenset(atom for each in polys for atom in each.everything if atom.kind in VARIABLES)


def fresh(kind: str, taken: Iterable[Atom]) -> Atom:
    """A variable that is none of those taken: #0, or else #1, and so on."""
    names = {atom.name for atom in taken if atom.kind in VARIABLES}
    return Atom(kind, name=next(f"#{n}" for n in range(len(names) + 1) if f"#{n}" not in names))


def binding(kind: str, limits: Iterable[Poly], index: Atom, body: Poly) -> Poly:
    """The sum, product, integral or the like of a body in which `index` runs."""
    return Atom(kind, *limits, body.replaced({index: BOUND**1})) ** 1


@remembered
def factors(poly: Poly) -> tuple[Number, tuple[tuple[Poly, Number], ...]]:
    """A polynomial other than 0 as a number times powers of factors whose first term is 1.

    FLINT finds the factors. A polynomial that is too large for that keeps them together.
    """
    spend(_size(poly.terms) * len(poly.atoms))
    rows = [[own.get(atom, 0) for atom in poly.atoms] for own in map(dict, poly.terms)]
    least = [min(column) for column in zip(*rows, strict=True)]
    # FLINT takes whole exponents only, so its unknowns are roots of ours.
    steps = [lcm(*(n.denominator for n in column)) for column in zip(*rows, strict=True)]
    whole = [tuple(int((n - m) * s) for n, m, s in zip(r, least, steps, strict=True)) for r in rows]
    found: list[tuple[dict[Any, Any], int]] = [
        (dict(zip(whole, poly.terms.values(), strict=True)), 1)
    ]
    degree = max(map(sum, whole))
    size = _size(poly.terms) * degree
    if 1 < degree <= _HIGHEST_DEGREE_TO_FACTOR and size <= _LARGEST_TO_FACTOR:
        spend(20 * size)
        ring = fmpq_mpoly_ctx.get(("a", len(steps)))
        terms = {row: fmpq(n.numerator, n.denominator) for row, n in found[0][0].items()}
        found = [(part.to_dict(), int(count)) for part, count in ring.from_dict(terms).factor()[1]]

    def monomial(row: Iterable[int]) -> Monomial:
        powers = zip(poly.atoms, map(int, row), steps, strict=True)
        return frozenset((atom, Fraction(n, s) if s > 1 else n) for atom, n, s in powers if n)

    powers = [(atom**1, n) for atom, n in zip(poly.atoms, least, strict=True) if n]
    for part, count in found if len(poly.terms) > 1 else ():
        exact = {
            monomial(row): Fraction(int(n.numerator), int(n.denominator)) for row, n in part.items()
        }
        powers.append((Poly(exact) * (1 / Fraction(Poly(exact).key[0][1])), count))
    some, its_factor = next(iter(poly.terms.items()))
    number = Fraction(its_factor) / prod((f**n for f, n in powers), start=ONE).terms[some]
    return number, tuple(sorted(powers, key=lambda power: power[0].key))
