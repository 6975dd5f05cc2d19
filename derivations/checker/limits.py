"""The limit of a term as a whole number t grows, by the rules of calculus."""

from fractions import Fraction
from math import factorial

from zinsfuss.derivations.checker.calculus import derivative, ends
from zinsfuss.derivations.checker.context import Context, by_powers
from zinsfuss.derivations.checker.integrals import Period, converges_if, rate_of
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import (
    BINDERS,
    ONE,
    ZERO,
    Atom,
    Poly,
    binding,
    fresh,
    total,
)
from zinsfuss.derivations.checker.refusing import require
from zinsfuss.derivations.checker.rules import Goal, single_atom, smooth_if


def tends(goal: Goal, limit: Poly) -> list[Goal]:
    """A limit is what `LimitFinder` finds."""
    atom = single_atom(goal.context, limit, ["limit"])
    value, left = limit_of(atom, goal.context)
    return goal.follows_from(Fact(atom**1 - value, "="), []) + left


def limit_of(limit: Atom, context: Context) -> tuple[Poly, list[Goal]]:
    count, within = context.inside("limit", [], limit**1)
    limits = LimitFinder(count)
    return limits.of(limit.body_at(count**1), within), limits.left


class LimitFinder:
    """It notes the goals that its limits rest on."""

    def __init__(self, count: Atom) -> None:
        self.left: list[Goal] = []
        self._count = count

    def _moves(self, atom: Atom) -> bool:
        return self._count in (atom, *atom.inside)

    def of(self, poly: Poly, context: Context) -> Poly:
        """The limit of a sum or product is that of the limits."""
        parts = context.normal(poly).coefficients(lambda a: a.kind in BINDERS and self._moves(a))
        return total(
            self._of_term(p, parts[p], context) for p in sorted(parts, key=lambda p: p.key)
        )

    def _of_term(self, part: Poly, factor: Poly, context: Context) -> Poly:
        if part == ONE:
            return self._of_plain(factor, context)
        loop, count = single_atom(context, part, ("span", "sum", "series")), self._count
        limits, body = loop.args[:-1], loop.args[-1]
        if loop.kind == "span":
            grows = count not in (limits[0] - count**1).everything | body.everything
            require(grows, "an integral must only grow longer")
            self.left += converges_if(context, tail := Atom("tail", body))
            return self._of_plain(factor, context) * tail**1
        if limits == (count**1,):
            return self._of_mean(loop, factor, context)
        require(not any(count in each.everything for each in limits), "a sum must keep its length")
        index, within = context.inside(loop.kind, limits, part, factor)
        term = loop.body_at(index**1)
        steady = term.coefficients(self._moves).values()
        has_one_end = limits or all(ends(each, index, context.theory) for each in steady)
        require(has_one_end, "a sum to infinity must end at one place for all")
        return binding(loop.kind, limits, index, self.of(factor * term, within))

    def _of_mean(self, loop: Atom, factor: Poly, context: Context) -> Poly:
        """Riemann: the mean of f(k/t) for k < t tends to the integral of a continuous f."""
        count, period = self._count**1, Period(context, [ONE], loop**1)
        at_a_share = period.context.normal(loop.body_at(period.time**1 * count))
        number, powers = period.context.factorised(at_a_share)
        scale = context.product(1, [(count, powers.pop(count, 0))])
        function = period.context.product(number, powers.items())
        require(self._count not in function.everything, "it is no Riemann sum")
        index, within = context.inside("sum", [count], loop**1)
        term = scale * function.replaced({period.time: index**1 * context.inverse(count)})
        self.left += [Goal.of(within, term - loop.body_at(index**1), "=")]
        self.left += period.continuous_if(function)
        mean = binding("span", [ONE], period.time, function)
        return self._of_plain(context.normal(factor * scale * count), context) * mean

    def _of_plain(self, poly: Poly, context: Context) -> Poly:
        """Terms that fade tend to 0. The rest is tᵐ·G(1/t), and Taylor gives its limit."""
        count, parts = self._count, poly.coefficients(self._moves)
        for part in sorted(parts, key=lambda each: each.key):
            if ends(part, count):
                del parts[part]
            elif rate := rate_of(part, count):
                self.left.append(Goal.of(context, -rate, ">"))
                del parts[part]
        step = fresh("real", context.taken | poly.everything)
        lasting = total(part * factor for part, factor in parts.items())
        powers = by_powers(lasting.replaced({Atom("inverse", count**1): step**1}), count**1)
        degree = max(powers, default=0)
        function = total(factor * step ** (degree - n) for n, factor in powers.items())
        require(count not in function.everything, "it is no function of 1/t")
        *lower, last = (derivative(function, step, n) for n in range(degree + 1))
        needs = [*smooth_if([function], step), *(Fact(each, "=") for each in lower)]
        self.left += [Goal.of(context, value.replaced({step: ZERO}), sign) for value, sign in needs]
        return last.replaced({step: ZERO}) * Fraction(1, factorial(degree))
