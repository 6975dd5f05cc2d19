"""What a proof may cite without proving it. Each is a rule whose goal must be its conclusion."""

from collections.abc import Callable
from math import prod

from zinsfuss.derivations.checker.calculus import ends, ratio_of
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import ONE, ZERO, Atom, Poly, binding, fresh, total
from zinsfuss.derivations.checker.refusing import require
from zinsfuss.derivations.checker.rules import Goal, single_atom

# Present values, sums and products


def unfold(goal: Goal, value: Poly) -> list[Goal]:
    """While a year is left, a present value is this year's payment and next year's value."""
    theory, atom = goal.context.theory, single_atom(goal.context, value, ["value"])
    step, years = theory.recursion(atom).step, theory.years_left(atom)
    conclusion = Fact(atom**1 - step.replaced(theory.arguments(atom)), "=")
    return goal.follows_from(conclusion, [] if years is None else [Fact(years, ">")])


def split(goal: Goal, loop: Poly, first: Poly) -> list[Goal]:
    """A sum or product is its first terms and the rest."""
    atom = single_atom(goal.context, loop, ["sum", "product", "series"])
    require(first.is_whole, "a number of terms must be whole")
    if atom.kind == "series":
        index = fresh("whole", atom.inside)
        has_an_end = ends(atom.body_at(index**1), index, goal.context.theory)
        require(has_an_end, "a sum to infinity must end with the table")
    in_range = [Fact(first, ">="), *(Fact(count - first, ">=") for count in atom.args[:-1])]
    return goal.follows_from(Fact(atom**1 - in_two(atom, first), "="), in_range)


def in_two(loop: Atom, first: Poly) -> Poly:
    index = fresh("whole", loop.inside | first.everything)
    head = Atom("product" if loop.kind == "product" else "sum", first, loop.args[-1]) ** 1
    limits = [count - first for count in loop.args[:-1]]
    rest = binding(loop.kind, limits, index, loop.body_at(first + index**1))
    return head * rest if loop.kind == "product" else head + rest


def expand(goal: Goal, loop: Poly) -> list[Goal]:
    """A sum or product of a given number of terms is those terms."""
    atom = single_atom(goal.context, loop, ["sum", "product"])
    require(atom.args[0].is_number, "the number of terms is not given")
    return goal.follows_from(Fact(atom**1 - term_by_term(atom), "="), [])


def term_by_term(loop: Atom) -> Poly:
    terms = map(loop.body_at, range(int(loop.args[0].constant)))
    return total(terms) if loop.kind == "sum" else prod(terms, start=ONE)


def reverse(goal: Goal, loop: Poly) -> list[Goal]:
    """A sum or product is the same from its last term to its first."""
    atom = single_atom(goal.context, loop, ("sum", "product"))
    return goal.follows_from(Fact(atom**1 - backwards(atom), "="), [])


def backwards(loop: Atom) -> Poly:
    index, count = fresh("whole", loop.inside), loop.args[0]
    return binding(loop.kind, [count], index, loop.body_at(count - 1 - index**1))


def geometric(goal: Goal, series: Poly, tail: Poly) -> list[Goal]:
    """Σ (T(k) − T(k + 1)) is T(0), if T(k) is made of terms c·kᵖ·rᵏ with −1 < r < 1.

    T(k) is then the tail of the sum from k on, and tends to 0.
    """
    atom = single_atom(goal.context, series, ["series"])
    index, within = goal.context.inside("series", [], atom**1)
    parts = tail.coefficients(lambda each: index in (each, *each.inside))
    ratios = [ratio_of(part, index) for part in sorted(parts, key=lambda part: part.key)]
    require(None not in ratios, "the tail of a sum is not geometric")
    shrinks = [Fact(ONE + ratio * way, ">") for ratio in ratios if ratio for way in (1, -1)]
    left = goal.follows_from(Fact(atom**1 - tail.replaced({index: ZERO}), "="), shrinks)
    gap = atom.body_at(index**1) - tail + tail.replaced({index: index**1 + 1})
    return [*left, Goal.of(within, gap, "=")]


def factorwise(goal: Goal, product: Poly) -> list[Goal]:
    """A product is ≥ 0, > 0 or ≠ 0 if each factor is."""
    atom = single_atom(goal.context, product, ["product"])
    require(goal.sign != "=", "an empty product is not 0")
    goal.follows_from(Fact(atom**1, goal.sign), [])
    index, within = goal.context.inside("product", atom.args[:1], atom**1)
    return [Goal.of(within, atom.body_at(index**1), goal.sign)]


def at_most_one(goal: Goal, product: Poly) -> list[Goal]:
    """A product of factors between 0 and 1 is at most 1."""
    atom = single_atom(goal.context, product, ["product"])
    goal.follows_from(Fact(ONE - atom**1, ">="), [])
    index, within = goal.context.inside("product", atom.args[:1], atom**1)
    factor = atom.body_at(index**1)
    return [Goal.of(within, factor), Goal.of(within, ONE - factor)]


def factor_of(goal: Goal, product: Poly, place: Poly) -> list[Goal]:
    """No factor of a product other than 0 is 0."""
    atom = single_atom(goal.context, product, ["product"])
    require(place.is_whole, "the place of a factor must be whole")
    needs = [Fact(atom**1, "!="), Fact(place, ">="), Fact(atom.args[0] - place, ">")]
    return goal.follows_from(Fact(atom.body_at(place), "!="), needs)


def each_term(goal: Goal, least: Poly) -> list[Goal]:
    """The least of some terms is ≥ 0 if each of them is."""
    atom = single_atom(goal.context, least, ["least"])
    goal.follows_from(Fact(atom**1, ">="), [])
    place, within = goal.context.inside("least", atom.args[:-1], atom**1)
    return [Goal.of(within, atom.body_at(place**1))]


def term_at(goal: Goal, least: Poly, place: Poly) -> list[Goal]:
    """If the least of some terms is ≥ 0, so is any of them."""
    atom = single_atom(goal.context, least, ["least"])
    require(place.is_whole, "the place of a term must be whole")
    gaps = [place, *(count - 1 - place for count in atom.args[:-1])]
    needs = [Fact(each, ">=") for each in (atom**1, *gaps)]
    return goal.follows_from(Fact(atom.body_at(place), ">="), needs)


# exp, log and powers


def exp_rises(goal: Goal, larger: Poly, smaller: Poly) -> list[Goal]:
    """exp(a) − exp(b) has the sign of a − b."""
    gap = Atom("exp", larger) ** 1 - Atom("exp", smaller) ** 1
    return goal.follows_from(Fact(gap, goal.sign), [Fact(larger - smaller, goal.sign)])


def log_rises(goal: Goal, larger: Poly, smaller: Poly) -> list[Goal]:
    """log(a) − log(b) has the sign of a − b, for a and b above 0."""
    gap = Atom("log", larger) ** 1 - Atom("log", smaller) ** 1
    needs = [Fact(larger, ">"), Fact(smaller, ">"), Fact(larger - smaller, goal.sign)]
    return goal.follows_from(Fact(gap, goal.sign), needs)


def log_tangent(goal: Goal, value: Poly) -> list[Goal]:
    """log(a) ≤ a − 1 for a above 0, with equality only at a = 1."""
    is_strict = goal.sign == ">"
    gap = Fact(value - 1 - Atom("log", value) ** 1, ">" if is_strict else ">=")
    return goal.follows_from(gap, [Fact(value, ">"), *[Fact(value - 1, "!=")] * is_strict])


def power_sign(goal: Goal, base: Poly, exponent: Poly) -> list[Goal]:
    """a^b is ≥ 0 if a is, and > 0 if a is."""
    sign = ">=" if goal.sign == ">=" else ">"
    return goal.follows_from(Fact(Atom("power", base, exponent) ** 1, sign), [Fact(base, sign)])


AXIOMS: dict[str, Callable[..., list[Goal]]] = {
    axiom.__name__: axiom
    for axiom in (
        *(unfold, split, expand, reverse, geometric),
        *(factorwise, at_most_one, factor_of, each_term, term_at),
        *(exp_rises, log_rises, log_tangent, power_sign),
    )
}
