"""What a formula means on a curve: which parts are sets of payments, and when each one begins.

At a flat rate it does not matter when a value is taken. On a curve it does, and the age tells:
a_g(x + 5) is taken five years after a_g(x). All ages here are those of one `life`, the first of the
formula in hand. A spouse's age y + 5 is therefore the age x + 5.

There are three kinds of expression that depend on the rate:

- a *certain* one has no age, as v**n, d and k(t);
- a *linear* one is a set of payments: it only adds present values, and delays them by certain ones;
- all others multiply or divide values.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from sympy import Add, Expr, Integral, Max, Min, Mul, Piecewise, Product, S, Sum, Symbol, cancel, oo

from zinsfuss.derivations.arguments import is_exact
from zinsfuss.formulas.basics.discounting import force_of_interest, mean_discount
from zinsfuss.formulas.core.columns import relative_to_its_life, yx
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.differentiation import unfolded, written_out
from zinsfuss.formulas.core.display import typed
from zinsfuss.formulas.core.nodes import Formula, InEntry, Node, Partial
from zinsfuss.formulas.core.present_value import PresentValue, RecursiveValue
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import i, is_in_years, is_whole, lives_in, x_e
from zinsfuss.formulas.errors import FormulaError

Ages = frozenset[Expr]

WITHIN_A_YEAR = (mean_discount, force_of_interest)
NO_DISCOUNT = "a factor in it is not the discount of a payment"


class NotOnACurve(FormulaError):
    """A formula that has no meaning on a curve. The message is the reason."""

    def about(self, name: str) -> FormulaError:
        """The error for the user, who knows the quantity by this name."""
        return FormulaError(f"{name} has no value on a curve: {self}")


@dataclass(frozen=True)
class Timing:
    """In v**n·a_g(x + n), a value is taken at the age x + n, and the whole starts at the age x."""

    is_linear: bool = True
    taken: Ages = frozenset()
    starts: Ages = frozenset()
    """One for each term. A quotient of values that start together is a pure number: it has none."""
    has_commutation: bool = False
    """Whether it discounts to a fixed age, as D(x) = v**x·l(x) does to the age 0."""

    @staticmethod
    def at(age: Expr) -> "Timing":
        return Timing(True, frozenset([age]), frozenset([age]))

    @staticmethod
    def of_all(parts: Iterable["Timing"]) -> "Timing":
        """That of a sum."""
        listed = list(parts)
        return Timing(
            all(each.is_linear for each in listed),
            frozenset().union(*(each.taken for each in listed)),
            frozenset().union(*(each.starts for each in listed)),
            any(each.has_commutation for each in listed),
        )

    @property
    def is_certain(self) -> bool:
        return self.is_linear and not self.taken

    @property
    def is_one_stream(self) -> bool:
        """Whether it is a set of payments that all count from one age."""
        return self.is_linear and len(self.starts) == 1

    def moved(self, change: Callable[[Expr], Expr]) -> "Timing":
        taken, starts = (frozenset(map(change, ages)) for ages in (self.taken, self.starts))
        return replace(self, taken=taken, starts=starts)


@lru_cache(maxsize=10_000)
def timing(expression: Expr, life: Symbol) -> Timing:
    """The timing of an expression, in the ages of one life.

    >>> from zinsfuss.formulas import a_g, n, v, x
    >>> deferred = timing(v**n * a_g(x + n), x)
    >>> deferred.is_linear, {*deferred.taken}, {*deferred.starts}
    (True, {n + x}, {x})
    """
    if expression == i or not expression.has_free(i):
        return Timing()
    if isinstance(expression, Node):
        return _of_node(expression, life)
    if isinstance(expression, Sum | Product | Integral):
        return _of_loop(expression, life)
    if isinstance(expression, Piecewise):
        return Timing.of_all(timing(each, life) for each, _ in expression.args)
    if expression.is_Mul:
        return Factors.of(expression, life).timing
    if not all(isinstance(part, Expr) for part in expression.args):
        raise NotOnACurve(f"{typed(expression)} is not made of payments")
    parts = Timing.of_all(timing(part, life) for part in expression.args)
    if expression.is_Add:
        return parts
    if expression.is_Pow and parts.is_certain and _is_a_discount(*expression.args):
        return _lasting(parts, delay_of(expression) or S.Zero, life)
    return replace(parts, is_linear=False)


def age_reached(node: Node, life: Symbol) -> Expr:
    """The age that `life` has when the first life of a node has its own."""
    age = node.arguments[node.formula.ages[0]]
    # The spouse is aged yx(x) when the member is aged x.
    age = age.replace(lambda part: isinstance(part, Node) and part.formula == yx, _own_age)
    return substitute(age, dict.fromkeys(lives_in(age)[-1:], life))


def _own_age(spouse_age: Node) -> Expr:
    return spouse_age.args[1]


def youngest(ages: Iterable[Expr]) -> Expr:
    # SymPy takes long to find that it cannot order ages.
    return Min(*ages, evaluate=False)


def _of_node(node: Node, life: Symbol) -> Timing:
    formula = node.formula
    for name, value in node.arguments.items():
        if value.has_free(i) and not (name == i and _is_the_rate_net_of_growth(value)):
            raise NotOnACurve(f"{typed(node)} takes a rate that is not the curve's")
    if isinstance(formula, Partial) and i in dict(formula.orders):
        raise NotOnACurve("it holds a derivative in the rate")
    if isinstance(formula, Partial) and any(is_in_years(name) for name, _ in formula.orders):
        raise NotOnACurve("it holds a derivative in an age or a term, which rests on one rate")
    if formula in WITHIN_A_YEAR:
        return Timing()
    if not formula.ages:
        return timing(node.fill(unfolded(formula)), life)
    own = age_reached(node, life)
    return _of_formula(formula).moved(lambda age: own + node.fill(age - formula.ages[0]))


def _is_the_rate_net_of_growth(rate: Expr) -> bool:
    """At the rate (1 + i)/(1 + j) − 1, payments keep their dates and grow by j each year."""
    plain = written_out(rate)
    return is_exact(plain) and not cancel((1 + plain) / (1 + i)).has_free(i)


@lru_cache(maxsize=10_000)
def _of_formula(formula: Formula) -> Timing:
    """That of a formula with an age, in its own parameters."""
    life, base = formula.ages[0], formula.base if isinstance(formula, Partial) else formula
    while isinstance(base, InEntry | Partial) and unfolded(base) is None:
        base = base.base
    own = Timing.at(life)
    if isinstance(base, ContinuousValue):
        rates = (rate for each in base.family for rate in each.exits.values())
        amounts = (part for each in base.family for part in (each.pays, each.final))
        is_linear = Timing.of_all(timing(amount, life) for amount in amounts).is_linear
        if not is_linear or any(rate.has_free(i) for rate in rates):
            raise NotOnACurve(f"{base.id} multiplies values, or has the rate in its intensities")
        return own
    if not isinstance(base, RecursiveValue):
        inner = timing(unfolded(formula), life)
        if inner.is_linear:
            return inner if inner.taken or inner.has_commutation else own
    elif not base.is_discounted_once:
        raise NotOnACurve(
            f"{base.id} has the rate in its chances, as a variance has, so it is no set of payments"
        )
    else:
        amounts = (part for each in base.family for part in (each.pays, each.final))
        inner = Timing.of_all(timing(amount, life) for amount in amounts)
        if inner.is_linear:
            return own
        if base != formula:
            raise NotOnACurve(f"it holds a derivative of {base.id}, which multiplies values")
    return replace(own, is_linear=False, taken=own.taken | inner.taken)


def _of_loop(loop: Expr, life: Symbol) -> Timing:
    body, index, lower, upper = relative_to_its_life(loop)
    inner = timing(body, life)
    if inner.is_certain:
        return _lasting(inner, upper - lower, life)

    def term(at: Expr) -> Timing:
        return inner.moved(lambda age: substitute(age, {index: at}))

    # An end has the youngest age, and a second term shows whether the ages move with the index.
    last = lower if upper == oo else Max(upper, lower, evaluate=False)
    ends = Timing.of_all([term(lower), term(last)])
    is_linear = inner.is_linear and not isinstance(loop, Product)
    return replace(ends, is_linear=is_linear, starts=ends.starts | term(lower + 1).starts)


def _lasting(certain: Timing, years: Expr, life: Symbol) -> Timing:
    """A certain value over a span of years, which may show where the span begins.

    One over the x − x_e years of service is a value at entry. Any other that gets longer as the
    life gets older counts from a fixed age, as a commutation number does.
    """
    trend = years.replace(Max, Add).replace(Min, Add).expand()
    if trend.coeff(x_e).is_negative:
        return Timing.at(x_e)
    rises = any(trend.coeff(each).is_positive for each in lives_in(trend))
    return replace(certain, has_commutation=certain.has_commutation or rises)


def _is_a_discount(base: Expr, exponent: Expr) -> bool:
    """Whether a power of certain payments is again such: v**n, d**2, or 1/(1 + i/4)."""
    if exponent.has_free(i):
        return False
    if delay_of(base) is not None or (exponent.is_integer and exponent.is_nonnegative):
        return True
    return exponent == -1 and not written_out(base).diff(i).has_free(i)


@lru_cache(maxsize=10_000)
def delay_of(certain: Expr) -> Expr | None:
    """When a single certain payment is due. None if there are several.

    >>> from zinsfuss.formulas import d, i, n, v
    >>> delay_of(3 * v**n), delay_of(1 + i), delay_of(d)
    (n, -1, None)
    """
    if not certain.has_free(i):
        return S.Zero
    if isinstance(certain, Node):
        body = unfolded(certain.formula)
        return delay_of(certain.fill(body)) if isinstance(body, Expr) else None
    if certain.is_Add:
        return None if cancel(written_out(certain) / (1 + i)).has_free(i) else S.NegativeOne
    if certain.is_Pow and (delay := delay_of(certain.base)) is not None:
        return delay * certain.exp
    if certain.is_Mul and None not in (delays := [*map(delay_of, certain.args)]):
        return Add(*delays)
    return None


def _years_ahead(certain: Expr, values: Iterable[Timing]) -> Expr:
    """By how many years a certain factor delays the values that it multiplies.

    Before a value at a whole age, a part of a year is only a time within the year of its payments.
    """
    is_exact_age = not all(is_whole(age) for each in values for age in each.starts)
    delay = delay_of(certain) if is_exact_age else None
    return _whole_years_ahead(certain) if delay is None else delay


def _whole_years_ahead(certain: Expr) -> Expr:
    if (delay := delay_of(certain)) is not None:
        return delay if delay.is_integer else S(int(delay) if delay.is_number else 0)
    if certain.is_Mul:
        return Add(*map(_whole_years_ahead, certain.args))
    if certain.is_Add:
        delays = {*map(_whole_years_ahead, certain.args)}
        return S.Zero if 0 in delays else Max(youngest(delays), 0, evaluate=False)
    return S.Zero


@dataclass(frozen=True)
class Factors:
    """The factors of a product, by kind.

    Where the values and the `certain` factor together are one set of payments, as in
    d·E(x, n)·a_g(x + n), they stand as one of the `values`, and `certain` is 1.
    """

    life: Symbol
    plain: Expr
    """What does not depend on the rate."""
    certain: Expr
    values: dict[Expr, Timing]
    others: list[Expr]
    """Divisors, and functions of certain values."""

    @staticmethod
    def of(product: Expr, life: Symbol) -> "Factors":
        plain, certain, others = list[Expr](), list[Expr](), list[Expr]()
        values: dict[Expr, Timing] = {}
        for factor in product.args:
            own = timing(factor, life)
            if own.is_certain:
                (certain if factor.has_free(i) else plain).append(factor)
            elif own.taken and not (factor.is_Pow and factor.exp.is_negative):
                values[factor] = own
            else:
                others.append(factor)
        delaying = Mul(*certain)
        delay = _years_ahead(delaying, values.values())
        if (start := _start_of_chain(values, delay, life)) is not None:
            joined = Timing.of_all([*values.values(), *(timing(each, life) for each in certain)])
            values = {Mul(delaying, *values): replace(joined, starts=frozenset([start]))}
            delaying = S.One
        return Factors(life, Mul(*plain), delaying, values, others)

    @property
    def timing(self) -> Timing:
        rest = (timing(each, self.life) for each in (*Mul.make_args(self.certain), *self.others))
        whole = Timing.of_all([*self.values.values(), *rest])
        starts = frozenset().union(*(each.starts for each in self._not_divided_out()))
        return replace(
            whole,
            is_linear=whole.is_linear and len(self.values) <= 1,
            starts=starts if self.certain == 1 else self.ages_of_certain(),
        )

    def ages_of_certain(self) -> Ages:
        """Each age from which the certain factor may count, so that it ends at a value."""
        values = self._not_divided_out() or [*self.values.values()]
        if not any(each.starts for each in values):
            return frozenset()
        delay = _years_ahead(self.certain, values)
        return frozenset(age - delay for each in values for age in each.starts or each.taken)

    def _not_divided_out(self) -> list[Timing]:
        """The values, less one for each divisor that starts when it does."""
        left = [*self.values.values()]
        for divisor in self.others:
            starts = timing(divisor, self.life).starts
            if match := next((each for each in left if starts and each.starts == starts), None):
                left.remove(match)
        return left


def _start_of_chain(values: dict[Expr, Timing], delay: Expr, life: Symbol) -> Expr | None:
    """When a product of values starts, if it is one set of payments.

    That needs one value, or pure endowments that each end when the next value begins. The `delay`
    of a certain factor may lie before them or in a gap between them.
    """
    if not values or not all(each.is_one_stream for each in values.values()):
        return None
    by_age = {age: value for value, each in values.items() for age in each.starts}
    for start in by_age:
        reached, unused, age = 1, delay, start
        while (years := _term_of_endowment(by_age[age])) and reached < len(by_age):
            age += years
            if age not in by_age:
                age, unused = age + unused, S.Zero
            if age not in by_age:
                break
            reached += 1
        if reached == len(values):
            return start - unused
    return None


def _term_of_endowment(value: Expr) -> Expr | None:
    """The term of a value that pays only at its end."""
    formula = value.formula if isinstance(value, Node) else None
    if not isinstance(formula, PresentValue) or formula.pays != 0 or formula.final.has_free(i):
        return None
    return value.fill(formula.years_left)
