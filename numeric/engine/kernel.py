"""Kernels: the compiled code of a recursion's step, which all bases and ages share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy
import sympy
from sympy import Dummy, Expr, Pow, Product, S, Sum, Symbol, oo
from sympy.codegen.cfunctions import expm1, log1p
from sympy.printing.numpy import NumPyPrinter

from zinsfuss.derivations.endings import LAST_AGE, witness_of
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.columns import BirthYear
from zinsfuss.formulas.core.differentiation import Recursion
from zinsfuss.formulas.core.nodes import Node, columns_in
from zinsfuss.formulas.core.states import StateValue
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.core.writing import base_of
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.engine.in_balls import InBalls, Sealed
from zinsfuss.numeric.engine.lowering import as_call, inlined, recursion_of
from zinsfuss.numeric.engine.scalars import COMPUTED, ENTRY, lambdify_scalars
from zinsfuss.numeric.engine.series import with_series

_ELEMENTARY = (sympy.Add, sympy.Mul, Pow, sympy.log, sympy.exp, sympy.Max, sympy.Min, sympy.Abs)
# A loop within a witness takes the last age as an input like any other.
_END = Dummy("end", integer=True)


@dataclass(frozen=True)
class Signature:
    """What a kernel computes: an expression, and its symbols in the order of the arguments."""

    template: Expr
    inputs: tuple[Symbol, ...]


@dataclass(frozen=True)
class Remainder:
    """What is left of a step when some operands are 0.

    Either it `vanishes` altogether, or it still `reads` the operands at some places.
    """

    vanishes: bool
    reads: frozenset[int]


class StagedExpression:
    """An expression that is computed in two stages: first from the table, and then from the rates.

    In 1 + v·(1 − qg(x))·a_g(x + 1), the factor 1 − qg(x) is a *coefficient*: the rate plays no
    part in it. v and a_g(x + 1) are *references*: other kernels compute them. Coefficients and
    references, in this order, are the *operands*.

    The first stage, `prepare`, runs once for each age, in decimals. It gives the coefficients and
    the arguments of the references. The second, `combine`, joins the operands for all rates.

    >>> from zinsfuss.formulas import a_g, qg, v, x
    >>> step = StagedExpression(1 + v * (1 - qg(x)) * a_g(x + 1), (x,))
    >>> step.coefficient_count, len(step.kernels)
    (1, 2)
    >>> step.combine(0.25, 0.5, 0.8, 10)  # the rate, 1 − qg(x), v and a_g(x + 1)
    5.0

    Where nobody survives, the coefficient is 0 and neither reference is needed:

    >>> step.given(zeros=0b001)
    Remainder(vanishes=False, reads=frozenset())
    """

    def __init__(self, expression: Expr, inputs: tuple[Symbol, ...]) -> None:
        self._references: dict[Expr, Symbol] = {}
        self._coefficients: dict[Expr, Symbol] = {}
        self._expression = self._hoist(self._cut_references(with_series(inlined(expression))))
        self._operands = [*self._coefficients.values(), *self._references.values()]
        self._remainders: dict[int, Remainder] = {}

        calls = [as_call(reference) for reference in self._references]
        self.kernels = [kernel(Signature(template, tuple(values))) for template, values in calls]
        self.coefficient_count = len(self._coefficients)
        passed_on = columns_in(*(value for _, values in calls for value in values.values()))
        self.columns = tuple(dict.fromkeys([*columns_in(*self._coefficients), *passed_on]))
        self.steering = {*passed_on, *(column for column in self.columns if column.is_age)}
        """The columns whose entries serve as ages or arguments, such as the spouse's age yx."""
        arguments = [[*map(with_series, values.values())] for _, values in calls]
        scalars = chain(self._coefficients, *arguments)
        self.in_balls = [*{part: None for each in scalars for part in each.atoms(Sealed)}]
        self.has_rate = expression.has_free(i)
        self.is_alias = self._operands == [self._expression]
        """It is just its one operand, and needs no instruction."""
        self.is_plain = self.is_alias and not (self.columns or self.kernels or self.in_balls)
        """It follows from the arguments alone, as z − x does."""
        outputs = [[*self._coefficients], arguments]
        first = [ENTRY, COMPUTED, LAST_AGE]
        self.prepare = lambdify_scalars([*first, *inputs], outputs, self.columns, self.in_balls)

    @cached_property
    def combine(self) -> Callable[..., Any]:
        """The second stage, a function of the rate and the operands.

        If the expression has no rate, it takes the operands alone and computes in decimals.
        """
        return _combining(self._expression, tuple(self._operands), self.has_rate)

    def given(self, zeros: int) -> Remainder:
        """What is left when some operands are 0. Bit k of `zeros` is set if operand k is."""
        if zeros not in self._remainders:
            vanishing = {name for place, name in enumerate(self._operands) if zeros >> place & 1}
            left = _symbols_left(self._expression, vanishing)
            # A divisor always matters, or 0/0 would pass for 0.
            divisors = self._divisors
            if any(_symbols_left(divisor, vanishing) is None for divisor in divisors):
                left = self._expression.free_symbols
            used = set(left or ()).union(*(divisor.free_symbols for divisor in divisors))
            places = frozenset(place for place, name in enumerate(self._operands) if name in used)
            self._remainders[zeros] = Remainder(left is None, places)
        return self._remainders[zeros]

    @cached_property
    def _divisors(self) -> list[Expr]:
        return [power.base for power in self._expression.atoms(Pow) if power.exp.is_negative]

    def _cut_references(self, part: Expr) -> Expr:
        """Put the symbols r0, r1, … in place of present values, sums and products."""
        if isinstance(part, InBalls) or (isinstance(part, Node) and part.is_entry):
            return part
        if isinstance(part, Node | Sum | Product):
            return self._references.setdefault(part, Symbol(f"r{len(self._references)}", real=True))
        inner = tuple(map(self._cut_references, part.args))
        return part if inner == part.args else part.func(*inner)

    def _hoist(self, part: Expr) -> Expr:
        """Put the symbols c0, c1, … in place of the largest parts without rate or reference."""
        moving = (i, *self._references.values())
        if part.is_Rational or part in moving:
            return part
        if not part.has(*moving):
            name = Symbol(f"c{len(self._coefficients)}", real=True)
            return self._coefficients.setdefault(part, name)
        if part.is_Mul:
            factor, rest = part.as_independent(*moving, as_Add=False)
            if rest.is_Add and not factor.is_Rational and not any(t in moving for t in rest.args):
                # Each term has a coefficient anyway, which can take this one in.
                return self._hoist(sympy.Add(*(factor * term for term in rest.args)))
        if part.is_Add or part.is_Mul:
            fixed = part.func(*(term for term in part.args if not term.has(*moving)))
            others = (self._hoist(term) for term in part.args if term.has(*moving))
            return part.func(self._hoist(fixed), *others)
        if not isinstance(part, _ELEMENTARY):
            raise FormulaError(f"cannot compile {part.func.__name__} of a rate or a present value")
        return part.func(*map(self._hoist, part.args))


@lru_cache(maxsize=10_000)
def _combining(
    expression: Expr, operands: tuple[Symbol, ...], has_rate: bool
) -> Callable[..., Any]:
    """Compile the second stage. Many steps differ only in their coefficients, and share this."""
    if not has_rate:
        return lambdify_scalars(operands, expression)
    return sympy.lambdify(
        [i, *operands],
        expression.replace(_is_a_sum, _near_a_rate_of_zero).replace(sympy.log(1 + i), log1p(i)),
        [{"numpy": numpy}],
        _NumPyPrinter({"order": "none"}),
        use_imps=False,
        cse=True,
        docstring_limit=0,
    )


def _is_a_sum(part: Expr) -> bool:
    return bool(part.is_Add)


def _near_a_rate_of_zero(total: Expr) -> Expr:
    """With c·(1 + i)^e − c in a form that keeps its digits at a tiny rate.

    >>> _near_a_rate_of_zero(12 * sympy.sqrt(1 + i) - 12)
    12*expm1(log1p(i)/2)
    """
    constant, rest = total.as_coeff_Add()
    factor, power = rest.as_coeff_Mul()
    if factor == -constant and power.is_Pow and power.base == 1 + i and not power.exp.is_Integer:
        return factor * expm1(power.exp * log1p(i))
    return total


def _symbols_left(part: Expr, zeros: set[Symbol]) -> set[Symbol] | None:
    """The symbols that still matter when those in `zeros` are 0, or None if the whole is 0 then.

    >>> a, b, c = sympy.symbols("a b c")
    >>> _symbols_left(a * b + c, {a}), _symbols_left(a * b, {a})
    ({c}, None)
    """
    if not part.args:
        return None if part in zeros or part == 0 else {part} if part.is_Symbol else set()
    inner = [_symbols_left(each, zeros) for each in part.args]
    is_power_of_zero = part.is_Pow and inner[0] is None and part.exp.is_positive
    if (
        (part.is_Mul and None in inner)
        or is_power_of_zero
        or (part.is_Add and not any(each is not None for each in inner))
    ):
        return None
    return set().union(*filter(None, inner))


class _NumPyPrinter(NumPyPrinter):
    def _print_Integer(self, number: Expr) -> str:
        # The binomial coefficients and factorials of high derivatives overflow NumPy's integers.
        return str(number.p) if abs(number.p) < 2**53 else repr(float(number))

    def _helper_minimum_maximum(self, name: str, first: Expr, *others: Expr) -> str:
        # Nested calls, which Numba can compile too.
        rest = self._helper_minimum_maximum(name, *others) if others else ""
        return f"{name}({self._print(first)}, {rest})" if others else self._print(first)


_step = lru_cache(maxsize=10_000)(StagedExpression)


class Kernel:
    """A compiled recursion: its value is `step` while `years_left` is above 0, else `final`.

    Each part is compiled when it is first needed. A *root* is the quantity that was asked for.
    It has no years, and its `final` refers to the kernels that do the work.
    """

    def __init__(self, call: Signature, is_root: bool) -> None:
        self._inputs = call.inputs
        self.first_birth_year = sum(not isinstance(name, BirthYear) for name in call.inputs)
        """Birth years are the last inputs."""
        self._template, self._is_root = call.template, is_root
        is_loop = isinstance(call.template, Sum | Product) and not is_root
        is_endless = is_loop and binder_parts(call.template)[3] == oo
        self.endless_sum = call.template if is_endless else None
        """A sum to infinity, whose terms must vanish past the table."""

    @cached_property
    def ending(self) -> tuple["Kernel", int] | None:
        """For a sum to infinity, the kernel of its witness and the place of the sum's index.

        The witness is 0 at an index from which on the terms stay the same; see `witness_of`.
        """
        body, counter, lower, _ = binder_parts(self.endless_sum)
        if (witness := witness_of(body, counter)) is None:
            return None
        call = Signature(
            substitute(witness, {counter: lower, LAST_AGE: _END}), (_END, *self._inputs)
        )
        return kernel(call, is_root=True), self._inputs.index(lower)

    @cached_property
    def _recursion(self) -> Recursion:
        if self._is_root:
            return Recursion(S.Zero, S.Zero, self._template)
        return recursion_of(self._template)

    @cached_property
    def _state_value(self) -> StateValue | None:
        """The formula, if this is a value in one of several states, or a derivative of one."""
        is_node = isinstance(self._template, Node) and not self._is_root
        formula = base_of(self._template).formula if is_node else None
        return formula if isinstance(formula, StateValue) else None

    @cached_property
    def exits(self) -> list[StagedExpression]:
        """For such a value, the chance of each move out of its state."""
        chances = self._state_value.exits.values() if self._state_value is not None else ()
        return [_step(self._template.fill(each), self._inputs) for each in chances]

    def check_exits(self, chances: list[Any], arguments: tuple[Any, ...]) -> None:
        value = self._state_value
        assert value is not None
        ages = [arguments[self._inputs.index(age)] for age in value.ages]
        value.cover.chain.check_exits(value.state, chances, ages)

    @cached_property
    def is_lifelong(self) -> bool:
        return self._recursion.years_left == oo

    @cached_property
    def years_left(self) -> StagedExpression | None:
        """None if no argument changes it: the recursion is lifelong, or has no years at all."""
        years = self._recursion.years_left
        return None if years.is_number else _step(years, self._inputs)

    @cached_property
    def step(self) -> StagedExpression:
        return _step(self._recursion.step, self._inputs)

    @cached_property
    def final(self) -> StagedExpression:
        return _step(self._recursion.final, self._inputs)


@lru_cache(maxsize=10_000)
def kernel(call: Signature, is_root: bool = False) -> Kernel:
    """Compiled code depends on the formula alone, so all bases share it."""
    return Kernel(call, is_root)
