"""The rules. Each takes a goal and witnesses, and gives the goals that are left to prove.

If all of those hold, so does the goal. Most side conditions are among them; a rule checks the rest.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import comb, prod
from typing import NamedTuple

from zinsfuss.derivations.checker.calculus import derivative
from zinsfuss.derivations.checker.context import Context, by_powers
from zinsfuss.derivations.checker.linear import Fact, implies
from zinsfuss.derivations.checker.polynomials import (
    BINDERS,
    ONE,
    ZERO,
    Atom,
    Poly,
    binding,
    in_order,
    total,
)
from zinsfuss.derivations.checker.refusing import Rejected, require, spend

SMOOTH_IF = {"inverse": "!=", "log": ">", "exp": None}
"""The sign that the argument of each smooth function needs."""


class Goal(NamedTuple):
    """A fact to prove in a context. Its value is in normal form."""

    context: Context
    value: Poly
    sign: str

    @staticmethod
    def of(context: Context, value: Poly, sign: str = ">=") -> "Goal":
        return Goal(context, context.normal(value), sign)

    def given(self, *facts: Fact) -> "Goal":
        return Goal.of(self.context.given(*facts), self.value, self.sign)

    def follows_from(self, conclusion: Fact, conditions: Sequence[Fact]) -> list["Goal"]:
        """The goal is the conclusion of something known, so its conditions are left."""
        require(implies(conclusion.sign, self.sign), "what is cited has too weak a sign")
        ways = (1, -1) if conclusion.sign in ("=", "!=") else (1,)
        is_same = any(self.context.same(self.value, conclusion.value * way) for way in ways)
        require(is_same, "what is cited is not the goal")
        return [Goal.of(self.context, *condition) for condition in conditions]


@dataclass(frozen=True, eq=False)
class Statement:
    """For all values of the variables, the conditions imply the conclusion."""

    variables: frozenset[Atom]
    conditions: tuple[Fact, ...]
    conclusion: Fact
    measure: Poly | None = None
    """An induction hypothesis has one, and holds only where it is smaller than now."""


class Factor(NamedTuple):
    """A power of a value, whose sign is to be proved. One without a sign can be anything."""

    value: Poly
    exponent: int
    sign: str | None


Pairs = Sequence[tuple[Poly, Poly]]


def evident(goal: Goal) -> list[Goal]:
    """All terms cancel, or the goal follows by linear reasoning, or the facts cannot all hold."""
    require(is_evident(goal), "the goal is not evident")
    return []


def is_evident(goal: Goal) -> bool:
    context, value, sign = goal
    if (not value and implies("=", sign)) or context.knows(value, sign):
        return True
    top = context.cleared(value)[0]
    if not top and implies("=", sign):
        return True
    if top and sign in (">", "!=") and (sign == "!=" or context.knows(value)):
        powers = context.factorised(value)[1]
        if all(context.knows(factor, "!=") for factor in powers):
            return True
    return context.is_impossible


def have(goal: Goal, fact: Fact) -> list[Goal]:
    """Prove a fact, and then use it."""
    return [Goal.of(goal.context, *fact), goal.given(fact)]


def cases(goal: Goal, fact: Fact) -> list[Goal]:
    """A fact is false, or it is true."""
    return [goal.given(fact.opposite), goal.given(fact)]


def rewrite(goal: Goal, pairs: Pairs) -> list[Goal]:
    """Replace atoms by values that equal them. A variable is also replaced in the facts."""
    context = goal.context
    changes, equations = _changes(context, pairs)
    if any(not atom.args for atom in changes):
        facts = [Fact(value.replaced(changes), sign) for value, sign in context.facts]
        facts += [fact for fact in context.facts if fact.sign == "="]
        context = Context(context.theory, context.taken).given(*dict.fromkeys(facts))
    return [*equations, Goal.of(context, goal.value.replaced(changes), goal.sign)]


def _changes(context: Context, pairs: Pairs) -> tuple[dict[Atom, Poly], list[Goal]]:
    changes = {single_atom(context, old): context.normal(new) for old, new in pairs}
    return changes, [Goal.of(context, old**1 - new, "=") for old, new in changes.items()]


def single_atom(context: Context, poly: Poly, kinds: Sequence[str] = ()) -> Atom:
    atom = context.normal(poly).atom
    if atom is None or (kinds and atom.kind not in kinds):
        raise Rejected(f"a witness is not a single {' or '.join(kinds) or 'atom'}")
    return atom


def rewrite_inside(goal: Goal, loop: Poly, pairs: Pairs) -> list[Goal]:
    """A sum or product stays the same if atoms are replaced by equals, at each index."""
    value, equations = rewritten_inside(
        goal.context, single_atom(goal.context, loop, BINDERS), pairs
    )
    return goal.follows_from(Fact(loop - value, "="), []) + equations


def rewritten_inside(context: Context, loop: Atom, pairs: Pairs) -> tuple[Poly, list[Goal]]:
    index, within = context.inside(loop.kind, loop.args[:-1], loop**1)
    changes, equations = _changes(within, pairs)
    body = within.normal(loop.body_at(index**1)).replaced(changes)
    return binding(loop.kind, loop.args[:-1], index, body), equations


def products(goal: Goal, terms: Sequence[Sequence[Factor]]) -> list[Goal]:
    """The goal's value is a sum of products, whose factors' signs give it its sign."""
    context = goal.context
    signs = [sign for term in terms if (sign := _sign_of_product(term)) != "="]
    if len(signs) > 1 and all(sign in (">", ">=") for sign in signs):
        signs = [">" if ">" in signs else ">="]
    require(len(signs) <= 1, "the terms' signs do not give their sum a sign")
    value = total(prod((_raised(context, f) for f in term), start=ONE) for term in terms)
    known = [Fact(f.value, f.sign) for term in terms for f in term if f.sign]
    return goal.follows_from(Fact(value, signs[0] or "" if signs else "="), known)


def _raised(context: Context, factor: Factor) -> Poly:
    value = context.normal(factor.value)
    return (value if factor.exponent > 0 else context.inverse(value)) ** abs(factor.exponent)


def _sign_of_product(term: Sequence[Factor]) -> str | None:
    require(all(factor.exponent for factor in term), "a factor has the exponent 0")
    squared = {None: ">=", "!=": ">"}
    signs = {f.sign if f.exponent % 2 else squared.get(f.sign, f.sign) for f in term}
    if "=" in signs:
        return "="
    return next((s for s in (">", ">=", "!=") if all(implies(own, s) for own in signs)), None)


def between(
    goal: Goal, unknown: Poly, near: Poly, far: Poly | None, rises: bool, strict: Sequence[int]
) -> list[Goal]:
    """The value is a polynomial in an unknown that lies between two ends, or beyond one.

    Put near + (far − near)·u for the unknown. The value is then a sum of u^k·(1 − u)^(n − k), each
    times a Bernstein coefficient, so it is at least 0 if those are. Without a far end, it is a sum
    of powers of the distance from `near`. `strict` lists the coefficients that are above 0.
    """
    context, unknown, way = goal.context, goal.context.normal(unknown), 1 if rises else -1
    require(len(unknown.atoms) == 1 and [*unknown.terms.values()] == [1], "it is no unknown")
    plain = by_powers(goal.value, unknown)
    degree = max(plain, default=0)
    spend(degree**2)
    width = Poly.of(way) if far is None else far - near
    pieces = [
        width**k * total(near ** (m - k) * c * comb(m, k) for m, c in plain.items() if m >= k)
        for k in range(degree + 1)
    ]
    if far is not None:
        pieces = [
            total(pieces[m] * comb(degree - m, k - m) for m in range(k + 1))
            for k in range(degree + 1)
        ]
    is_strict = goal.sign == ">"
    require(goal.sign == ">=" or (is_strict and strict), "the coefficients cannot give this sign")
    require(all(0 <= place <= degree for place in strict), "there is no such coefficient")
    # At an end only one coefficient counts. Either it is above 0, or that end is never reached.
    ends = [(unknown - near, 0)] + ([] if far is None else [(far - unknown, degree)])
    return [
        *(
            Goal.of(context, gap * way, ">" if is_strict and place not in strict else ">=")
            for gap, place in ends
        ),
        *(Goal.of(context, c, ">" if k in strict else ">=") for k, c in enumerate(pieces)),
    ]


def termwise(goal: Goal, kind: str, limits: Sequence[Poly], term: Poly, anti: Poly) -> list[Goal]:
    """The value is Σ term(k) − (anti(count) − anti(0)), so it is enough to compare for each k.

    For an integral, the derivative of `anti` takes the place of its differences.
    """
    context = goal.context
    require((kind, len(limits)) in (("sum", 1), ("series", 0), ("integral", 0)), "it is no sum")
    require(all(count.is_whole for count in limits), "a number of terms must be whole")
    require(goal.sign != "!=", "terms that are not 0 can add up to 0")
    index, within = context.inside(kind, limits, goal.value)
    left, rise, change = [], ZERO, ZERO
    if kind == "series":
        require(not anti and goal.sign != ">", "a series is only compared with 0")
    else:
        end = limits[0] if limits else ONE
        rise = anti.replaced({index: end}) - anti.replaced({index: ZERO})
    if kind == "sum":
        change = anti.replaced({index: index**1 + 1}) - anti
        if anti or goal.sign == ">":
            left.append(Goal.of(context, limits[0], ">" if goal.sign == ">" else ">="))
    if kind == "integral":
        change = derivative(anti, index)
        left += [Goal.of(within, *fact) for fact in smooth_if([term, anti], index)]
    goal.follows_from(Fact(binding(kind, limits, index, term) - rise, goal.sign), [])
    return [*left, Goal.of(within, term - change, goal.sign)]


def smooth_if(polys: Sequence[Poly], variable: Atom) -> list[Fact]:
    """What makes the terms smooth functions of a variable."""
    moving = in_order({a for poly in polys for a in poly.everything if variable in a.inside})
    require(all(atom.kind in SMOOTH_IF for atom in moving), "a function is not known to be smooth")
    return [Fact(atom.args[0], sign) for atom in moving if (sign := SMOOTH_IF[atom.kind])]


def instance(goal: Goal, statement: Statement, pairs: Pairs) -> list[Goal]:
    """The goal is a lemma, an assumption or an induction hypothesis, with values put in."""
    values = {single_atom(goal.context, variable): value for variable, value in pairs}
    require(values.keys() <= statement.variables, "the statement is not general in this variable")
    require(all(new.is_whole for old, new in values.items() if old.is_whole), "it must be whole")
    facts = (statement.conclusion, *statement.conditions)
    conclusion, *conditions = (Fact(value.replaced(values), sign) for value, sign in facts)
    if statement.measure is not None:
        then = statement.measure.replaced(values)
        conditions += [Fact(statement.measure - then, ">"), Fact(then, ">=")]
    return goal.follows_from(conclusion, conditions)


RULES: dict[str, Callable[..., list[Goal]]] = {
    rule.__name__: rule
    for rule in (
        evident,
        have,
        cases,
        rewrite,
        rewrite_inside,
        products,
        between,
        termwise,
        instance,
    )
}
