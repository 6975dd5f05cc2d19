"""Sums, products, fractions and powers as LaTeX. SymPy prints what has no method here."""

import re
from dataclasses import dataclass
from itertools import pairwise

from sympy import (
    Abs,
    Add,
    Basic,
    Dummy,
    Expr,
    Limit,
    Mod,
    Mul,
    NumberSymbol,
    Piecewise,
    Pow,
    Product,
    S,
    Sum,
    Symbol,
    ceiling,
    floor,
)
from sympy.printing.latex import LatexPrinter

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.display import SeeingTheWhole
from zinsfuss.formulas.core.latex.brackets import bracketed, fitted, is_tall
from zinsfuss.formulas.core.latex.ordering import (
    Depth,
    depth_of,
    in_reading_order,
    is_backwards,
    is_negative,
    is_v,
    place_in_product,
)
from zinsfuss.formulas.core.latex.symbols import derivative, evaluated_at, of_name

# These reach over all that follows them.
_OPEN_ENDED = (Sum, Product, Limit)
_SELF_CONTAINED = (NumberSymbol, Abs, floor, ceiling)
_INDEX_LETTERS = "kmlhurwbc"
_RESERVED_LETTERS = "adeiv"
_WORD = re.compile(r"\\mathrm\{[^{}]{2,}\}")
_STARTS_WITH_A_NUMBER = re.compile(r"(?:\\t?frac\{)?\d")
_SIGN = re.compile(r"/|\\cdot")
_DECIMAL = re.compile(r"[\d.]+")


def latex(expression: Basic) -> str:
    r"""An expression in actuarial notation, for the inside of $…$.

    >>> from zinsfuss.formulas import i, k, qg, t, v, x
    >>> print(latex(v * (1 - qg(x)) + (1 + i) / t - k(t, i=0)))
    \frac{1 + i}{t} + v(1 - q^{g}_{x}) - k(t)\big|_{i=0}
    """
    return Typesetter().doprint(expression)


@dataclass(frozen=True)
class _PrintedFactor:
    value: Expr
    latex: str


class Typesetter(SeeingTheWhole, LatexPrinter):
    """The printer behind `latex`. An instance serves one expression."""

    def __init__(self) -> None:
        super().__init__({"imaginary_unit": "ri"})
        self._is_small = False
        self._indices: dict[Symbol, str] = {}

    def doprint(self, expression: Basic) -> str:
        return fitted(super().doprint(expression))

    def small(self, part: Basic) -> str:
        """For an index or an exponent, where a fraction has a slash."""
        was_small, self._is_small = self._is_small, True
        written = self._print(part)
        self._is_small = was_small
        return fitted(written, is_small=True)

    def _print(self, part: Basic, **options: str) -> str:
        # Upright, since e is also an age and the expectation of life.
        return r"\mathrm{e}" if part is S.Exp1 else super()._print(part, **options)

    # Names

    def _print_Symbol(self, symbol: Symbol, **_: str) -> str:
        return self._indices.get(symbol) or of_name(symbol.name) or super()._print_Symbol(symbol)

    _print_Dummy = _print_Symbol

    @cached_property
    def _function_letters(self) -> set[str]:
        """Such as the k of k(t), if that stands anywhere in the expression."""
        nodes = self.whole.atoms(Expr) if isinstance(self.whole, Basic) else ()
        symbols = (node.formula.latex for node in nodes if hasattr(node, "formula"))
        return {symbol[0] for symbol in symbols if symbol[1:2] == "("}

    # Sums

    def _print_Add(self, total: Expr, order: str | None = None) -> str:
        if self._is_one_fraction(total):
            return self._product([total])
        written = {term: self._term(term) for term in total.args}
        if total.getO() is not None:
            ordered = total.as_ordered_terms()
        else:
            ordered = in_reading_order(written)
        first, *rest = (written[term] for term in ordered for _ in range(total.args.count(term)))
        return first + "".join(
            f" - {each[1:]}" if each[0] == "-" else f" + {each}" for each in rest
        )

    def _term(self, term: Expr) -> str:
        written = self._product([*term.args]) if term.is_Mul else self._print(term)
        return bracketed(written) if isinstance(term, Add | Mod) else written

    def _is_one_fraction(self, total: Expr) -> bool:
        return not self._is_small and _common_number(total).q > 1

    # Products and fractions

    def _print_Rational(self, number: Expr) -> str:
        if number.q == 1:
            return str(number.p)
        sign, above = "-" * (number.p < 0), abs(number.p)
        if self._is_small:
            return f"{sign}{above}/{number.q}"
        return rf"{sign}\{'t' * (max(above, number.q) < 100)}frac{{{above}}}{{{number.q}}}"

    def _print_Mul(self, product: Expr) -> str:
        return self._product(_without_leading_minus([*product.args]))

    def _product(self, factors: list[Expr]) -> str:
        number, above, below = _as_fraction(factors)
        sign = "-" * is_negative(number)
        number = abs(number)
        top, bottom = self._factors(above), self._factors(below)
        if not number.is_Rational:
            top, number = [_PrintedFactor(number, self._print(number)), *top], S.One
        is_one_sum = len(above) == 1 and above[0].is_Add and not is_tall(top[0].latex)
        if not bottom and (number.q == 1 or not (self._is_small or is_one_sum)):
            return sign + self._row(self._times(number, top))
        bottom = self._times(S(number.q), bottom)
        if self._is_small:
            row = self._row(bottom)
            is_one = len(bottom) == 1 and (bottom[0].value.is_Add or not _SIGN.search(row))
            below_slash = row if is_one else bracketed(row)
            return f"{sign}{self._row(self._times(S(number.p), top))}/{below_slash}"
        top, behind = _above_and_behind(top, bottom)
        parts = self._level(self._times(S(number.p), top)), self._level(bottom)
        return sign + self._row(
            [_PrintedFactor(S.One, r"\frac{{{}}}{{{}}}".format(*parts)), *behind]
        )

    def _factors(self, factors: list[Expr]) -> list[_PrintedFactor]:
        written = (_PrintedFactor(each, self._print(each)) for each in factors)
        return sorted(written, key=lambda factor: place_in_product(factor.value, factor.latex))

    def _times(self, number: Expr, factors: list[_PrintedFactor]) -> list[_PrintedFactor]:
        is_silent = number == 1 and factors
        return factors if is_silent else [_PrintedFactor(number, self._print(number)), *factors]

    def _level(self, factors: list[_PrintedFactor]) -> str:
        """Above or below a fraction's line, where a lone sum needs no brackets."""
        return factors[0].latex if len(factors) == 1 else self._row(factors)

    def _row(self, factors: list[_PrintedFactor]) -> str:
        def closed(factor: _PrintedFactor) -> str:
            is_open = isinstance(factor.value, _OPEN_ENDED) and factor is not factors[-1]
            is_compound = isinstance(factor.value, Add | Mul | Mod | Piecewise)
            has_slash = factor.value.is_Rational and "/" in factor.latex
            is_loose = is_open or is_compound or has_slash or factor.latex[0] == "-"
            return bracketed(factor.latex) if is_loose else factor.latex

        row = [*map(closed, factors)]
        return row[0] + "".join(self._between(*pair) + pair[1] for pair in pairwise(row))

    def _between(self, left: str, right: str) -> str:
        """A dot only where two factors side by side could be read as something else."""
        is_number = bool(_DECIMAL.fullmatch(left))
        opens = right.startswith(r"\left(")
        if (
            _STARTS_WITH_A_NUMBER.match(right)
            or left.startswith(r"\ln ")
            # An index in front would seem to belong to the factor before.
            or right.startswith("{}")
            or ((_WORD.fullmatch(left) or _WORD.fullmatch(right)) and not is_number)
            or (opens and (left in self._function_letters or _WORD.match(left)))
        ):
            return r" \cdot "
        if right.startswith((r"\sum", r"\prod", r"\int", r"\lim")):
            return " "
        # A bracket close behind an indexed symbol would seem to hold its argument.
        is_tight = (opens and not left.endswith("}")) or (is_number and not _WORD.match(right))
        return "" if is_tight else r"\,"

    # Powers and functions

    def _print_Pow(self, power: Expr) -> str:
        base, exponent = power.args
        if exponent.is_Rational and exponent < 0 and not base.is_Number:
            return self._product([power])
        if hasattr(base, "formula"):
            return self._print(base, exp=self.small(exponent))
        written = self._print(base)
        if exponent is S.Half:
            return rf"\sqrt{{{written}}}"
        is_letter = base.is_Symbol and "^" not in written
        is_bare = is_letter or _DECIMAL.fullmatch(written) or isinstance(base, _SELF_CONTAINED)
        return f"{written if is_bare else bracketed(written)}^{{{self.small(exponent)}}}"

    def _print_ExpBase(self, power: Expr, exp: str | None = None) -> str:
        raised = self.small(power.exp)
        if is_tall(raised) or "^" in raised:
            return rf"\exp{bracketed(self._print(power.exp))}"
        return f"{self._print(S.Exp1)}^{{{raised}}}"

    def _print_log(self, call: Expr, exp: str | None = None) -> str:
        written = self._print(call.args[0])
        return rf"\ln {written}" if written.isalnum() else rf"\ln{bracketed(written)}"

    def _print_Derivative(self, slope: Expr) -> str:
        if not all(order.is_Integer for _, order in slope.variable_count):
            return super()._print_Derivative(slope)
        orders = [(self._print(name), int(order)) for name, order in slope.variable_count]
        return derivative(self._print(slope.expr), orders, is_compound=not slope.expr.is_Function)

    def _print_Subs(self, value: Expr) -> str:
        body, names, points = value.args
        pairs = zip(map(self._print, names), map(self.small, points), strict=True)
        return evaluated_at(self._closed(body), [f"{name}={at}" for name, at in pairs])

    # Σ, Π and ∫

    def _print_Sum(self, loop: Expr) -> str:
        return self._loop(r"\sum", loop)

    def _print_Product(self, loop: Expr) -> str:
        return self._loop(r"\prod", loop)

    def _print_Integral(self, loop: Expr) -> str:
        return self._loop(r"\int", loop)

    def _loop(self, sign: str, loop: Expr) -> str:
        outer, before, after = dict(self._indices), "", ""
        for index, *ends in reversed(loop.limits):
            lower, upper = ["", "", *map(self.small, ends)][-2:]
            if isinstance(index, Dummy) and ends:
                self._indices[index] = self._letter_for(index, loop)
            name = self._print(index)
            if sign == r"\int":
                after = rf"\,\mathrm{{d}}{name}{after}"
            else:
                lower = f"{name}={lower}"
            before += sign + f"_{{{lower}}}" * bool(lower) + f"^{{{upper}}}" * bool(upper) + " "
        body = self._closed(loop.function)
        self._indices = outer
        return before + body + after

    def _letter_for(self, index: Dummy, loop: Expr) -> str:
        """Its own name if that is one letter which means nothing else here, or else a free one."""
        taken = {*map(self._print, loop.free_symbols), *self._indices.values()}
        taken |= {*self._function_letters, *_RESERVED_LETTERS}
        own = self._print(index)
        letters = [own] * (not _WORD.match(own)) + [*_INDEX_LETTERS]
        return next((each for each in letters if each not in taken), f"k_{{{len(taken)}}}")

    def _closed(self, body: Expr) -> str:
        written = self._print(body)
        is_loose = (body.is_Add and not self._is_one_fraction(body)) or written[0] == "-"
        return bracketed(written) if is_loose else written


def _without_leading_minus(factors: list[Expr]) -> list[Expr]:
    """−(a − b)/c as (b − a)/c, unless a − b is the natural way round, like 1 − q."""
    if is_negative(factors[0]) and factors[0].is_Number:
        for at, factor in enumerate(factors):
            if factor.is_Add and not is_backwards(turned := _scaled(factor, S.NegativeOne)):
                return [-factors[0], *factors[1:at], turned, *factors[at + 1 :]]
    return factors


def _as_fraction(factors: list[Expr]) -> tuple[Expr, list[Expr], list[Expr]]:
    """The number in front, and the factors above and below the line."""
    has_number = factors[0].is_Number and len(factors) > 1
    number = factors[0] if has_number else S.One
    above: list[Expr] = []
    below: list[Expr] = []
    for base, exponent in _as_powers(factors[has_number:]):
        if base.is_Add and exponent.is_Integer:
            common = _common_number(base) if abs(exponent) == 1 else S.One
            common *= -1 if is_backwards(base) else 1
            base, number = _scaled(base, 1 / common), number * common**exponent
        is_below = exponent.is_Rational and exponent < 0
        exponent = -exponent if is_below else exponent
        power = base if exponent == 1 else Pow(base, exponent, evaluate=False)
        (below if is_below else above).append(power)
    return number, above, below


def _as_powers(factors: list[Expr]) -> list[tuple[Expr, Expr]]:
    """Each base with its exponent. SymPy keeps v·vᵏ apart; here they are one."""
    powers = [factor.args if factor.is_Pow else (factor, S.One) for factor in factors]
    discounts = {
        base: Add(*(e for b, e in powers if b == base)) for base, _ in powers if is_v(base)
    }
    return [*discounts.items(), *(each for each in powers if each[0] not in discounts)]


def _common_number(total: Expr) -> Expr:
    """The 1/2 of t/2 − 1/2 and the 3 of 3·a − 3, since SymPy multiplies a number into brackets."""
    numbers = {abs(term.as_coeff_Mul()[0]) for term in total.args}
    if not all(number.is_Rational and number for number in numbers):
        return S.One
    if len(numbers) == 1:
        return numbers.pop()
    denominators = {number.q for number in numbers}
    return S.One / denominators.pop() if len(denominators) == 1 else S.One


def _scaled(total: Expr, number: Expr) -> Expr:
    return total if number == 1 else Add(*(number * term for term in total.args), evaluate=False)


def _above_and_behind(
    factors: list[_PrintedFactor], below: list[_PrintedFactor]
) -> tuple[list[_PrintedFactor], list[_PrintedFactor]]:
    """Which factors stand above a fraction's line, and which behind the fraction.

    Behind it go those that would make it taller, and the values of which it is the coefficient.
    """
    is_low = not any(is_tall(each.latex) for each in below)
    is_coefficient = all(depth_of(each.value) <= Depth.DISCOUNTING for each in below)
    above: list[_PrintedFactor] = []
    behind: list[_PrintedFactor] = []
    for factor in factors:
        is_scaled = is_coefficient and above and depth_of(factor.value) > Depth.DISCOUNTING
        is_scaled = is_scaled and depth_of(above[0].value) <= Depth.DISCOUNTING
        (behind if is_scaled or (is_low and is_tall(factor.latex)) else above).append(factor)
    return above, behind
