"""A closed form as text for other languages, with its decimals just as they were certified."""

from collections.abc import Callable
from decimal import MAX_EMAX, MIN_EMIN, ROUND_DOWN, ROUND_HALF_EVEN, Context, Decimal
from typing import Any

from sympy import Expr, S, Symbol, sympify
from sympy.printing.c import C99CodePrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from zinsfuss.derivations.interest.forms import Form
from zinsfuss.formulas.core.display import ReadingOrder
from zinsfuss.formulas.core.latex.printer import Typesetter
from zinsfuss.formulas.core.symbols import i, x

# A spreadsheet reads no more digits of one number.
SPREADSHEET_DIGITS = 15
# What is not given here would come from the caller's defaults.
_SPREADSHEET = Context(SPREADSHEET_DIGITS, ROUND_DOWN, MIN_EMIN, MAX_EMAX, clamp=0, traps=[])
_ALL_DIGITS = Context(1000, ROUND_HALF_EVEN, MIN_EMIN, MAX_EMAX, clamp=0, traps=[])


def as_decimal(coefficient: Expr) -> Decimal:
    return _ALL_DIGITS.divide(coefficient.p, coefficient.q)


def fits_a_spreadsheet(coefficient: Expr) -> bool:
    return _SPREADSHEET.plus(value := as_decimal(coefficient)) == value


def as_written(form: Form) -> tuple[Expr, dict[Symbol, Expr]]:
    """The form as the exports print it: c0 + c1·i with c1 = −2 is c0 − c1·i with c1 = 2."""
    simple = {name: S.Zero for name, value in form.coefficients.items() if value.is_zero}
    simple |= {name: -name for name, value in form.coefficients.items() if value < 0}
    numbers = {name: abs(value) for name, value in form.coefficients.items()}
    return form.template.xreplace(simple), numbers


def as_expression(form: Form) -> Expr:
    """In SymPy, with the decimals to 50 digits. As fractions, they would stall its powers."""
    values = form.coefficients.items()
    floats = {name: value if value.is_Integer else value.evalf(50) for name, value in values}
    return form.template.xreplace(floats)


class _Filling(ReadingOrder):
    """Prints a template with numbers for its coefficients."""

    rate, age = "i", "x"

    def write(self, form: Form) -> str:
        shape, self._numbers = as_written(form)
        return self.doprint(shape)  # type: ignore[attr-defined]

    def number(self, value: Decimal) -> str:
        return (
            f"{value:f}"
            if Decimal("1e-5") <= value < 10**12
            else f"{value.normalize(_ALL_DIGITS):e}"
        )

    def _print_Symbol(self, symbol: Symbol, **_: Any) -> str:
        if symbol in self._numbers:
            return self.number(as_decimal(self._numbers[symbol]))
        return {i: self.rate, x: self.age}[symbol]


class _Python(_Filling, StrPrinter):
    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        return super()._print_Pow(power, rational=power.exp != -1)


class _Sympy(_Python):
    def number(self, value: Decimal) -> str:
        return f'Float("{super().number(value)}", 50)'

    def _print_Rational(self, fraction: Expr) -> str:
        # Python would make a double of 1/12.
        return f"Rational({fraction.p}, {fraction.q})"


class _C(_Filling, C99CodePrinter):
    def number(self, value: Decimal) -> str:
        # A whole number would make a division whole too.
        text = super().number(value)
        return text + ".0" * text.isdigit()


class _Latex(_Filling, Typesetter):
    def number(self, value: Decimal) -> str:
        digits, _, exponent = super().number(value).partition("e")
        return rf"\left({digits} \cdot 10^{{{int(exponent)}}}\right)" if exponent else digits


class _Excel(_Filling, StrPrinter):
    rate, age = "A1", "B1"

    def number(self, value: Decimal) -> str:
        """A number with more digits than a spreadsheet reads is written as a sum of two."""
        first = _SPREADSHEET.plus(value)
        if first == value:
            return super().number(value)
        rest = _SPREADSHEET.subtract(value, first)
        return f"({super().number(first)}+{super().number(rest)})"

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        if power.exp == -1:
            return f"1/{self.parenthesize(power.base, PRECEDENCE['Pow'])}"
        base, exponent = (self.parenthesize(part, PRECEDENCE["Pow"]) for part in power.args)
        return f"{base}^{exponent}"

    def _print_Mul(self, product: Expr) -> str:
        # In a spreadsheet, -a^b is (-a)^b.
        text = super()._print_Mul(product)
        starts_with_power = (
            product.could_extract_minus_sign() and (-product).as_ordered_factors()[0].is_Pow
        )
        return f"-1*{text[1:]}" if starts_with_power else text

    def _print_Function(self, call: Expr) -> str:
        return {"log": "LN", "exp": "EXP"}[call.func.__name__] + f"({self._print(call.args[0])})"


def in_sympy(form: Form) -> set[Expr]:
    """The shapes that the form takes in SymPy, which multiplies out some brackets on its own."""
    return {as_expression(form), sympify(_Sympy().write(form), {"i": i, "x": x})}


def _excel(form: Form) -> str:
    return "=" + _Excel().write(form).replace(" ", "").upper()


PRINTERS: dict[str, Callable[[], _Filling]] = {
    "python": _Python,
    "latex": _Latex,
    "c": _C,
    "excel": _Excel,
}
EXPORTS: dict[str, Callable[[Form], str]] = {
    "python": lambda form: _Python().write(form),
    "sympy": lambda form: _Sympy().write(form),
    "latex": lambda form: PRINTERS["latex"]().write(form),
    "c": lambda form: f"double value(double i) {{ return {_C().write(form)}; }}",
    "excel": _excel,
    "excel-de": lambda form: _excel(form).replace(".", ","),
}
