"""Closed forms that serve several ages, and their text in other languages."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from sympy import Add, Eq, Expr, Integer, Piecewise, Symbol

from zinsfuss.derivations.interest.export import (
    EXPORTS,
    PRINTERS,
    as_decimal,
    as_expression,
    in_sympy,
)
from zinsfuss.derivations.interest.forms import Form, numbered
from zinsfuss.formulas.core.symbols import i, x


class FormForAges(ABC):
    """A closed form in the age x and the rate i."""

    ages: list[int]

    @property
    @abstractmethod
    def common(self) -> dict[Symbol, Expr]:
        """The coefficients that are the same at every age."""

    def own(self, age: int) -> dict[Symbol, Expr]:
        """Those that belong to one age."""
        return {}

    @abstractmethod
    def at(self, age: int) -> Form:
        """The form in i alone."""

    @property
    @abstractmethod
    def expression(self) -> Expr:
        """In SymPy, with the decimals to 50 digits."""

    @abstractmethod
    def export(self, language: str) -> str:
        """A spreadsheet has the rate in A1 and the age in B1."""

    def further_shapes(self) -> set[Expr]:
        """The ways of evaluating it that the form at one age does not have."""
        return set()


@dataclass(frozen=True)
class AgeFormula(FormForAges):
    """One formula, whose template holds x."""

    form: Form
    ages: list[int]

    @property
    def common(self) -> dict[Symbol, Expr]:
        return self.form.coefficients

    def at(self, age: int) -> Form:
        return replace(self.form, coefficients=self.common | {x: Integer(age)})

    @property
    def expression(self) -> Expr:
        return as_expression(self.form)

    def export(self, language: str) -> str:
        if language == "c":
            return f"double value(int x, double i) {{ return {PRINTERS['c']().write(self.form)}; }}"
        return EXPORTS[language](self.form)

    def further_shapes(self) -> set[Expr]:
        return in_sympy(self.form)


@dataclass(frozen=True)
class SharedPowers(FormForAges):
    """Σ w(x)/(1 + i)^τ: one row of `times` τ for all, and a row of `weights` for each age."""

    times: list[Expr]
    weights: list[list[Expr]]
    ages: list[int]
    first_rate: float
    """What a spreadsheet has in A1 until its user types another."""

    @property
    def common(self) -> dict[Symbol, Expr]:
        return numbered("tau", self.times, 1)

    def own(self, age: int) -> dict[Symbol, Expr]:
        return numbered("w", self.weights[self.ages.index(age)], 1)

    def at(self, age: int) -> Form:
        weights, times = self.own(age), self.common
        terms = (weight * (1 + i) ** -time for weight, time in zip(weights, times, strict=True))
        return Form(Add(*terms), weights | times, len(times))

    @property
    def expression(self) -> Expr:
        return Piecewise(*((as_expression(self.at(age)), Eq(x, age)) for age in self.ages))

    def export(self, language: str) -> str:
        writers: dict[str, Callable[[], str]] = {
            "python": self._in_python,
            "sympy": self._in_sympy,
            "latex": self._in_latex,
            "c": self._in_c,
            "excel": lambda: self._as_cells("SUMPRODUCT", "MATCH", ","),
            "excel-de": lambda: self._as_cells("SUMMENPRODUKT", "VERGLEICH", ";").replace(".", ","),
        }
        return writers[language]()

    def _written(self, language: str) -> tuple[list[str], list[tuple[int, list[str]]]]:
        """The times, and each age with its weights."""
        printer = PRINTERS[language]()

        def numbers(values: Iterable[Expr]) -> list[str]:
            return [
                "-" * bool(each < 0) + printer.number(as_decimal(abs(each))) if each else "0"
                for each in values
            ]

        return numbers(self.times), [*zip(self.ages, map(numbers, self.weights), strict=True)]

    def _in_python(self) -> str:
        times, rows = self._written("python")
        return _lines(
            f"sum(w/(1 + i)**tau for tau, w in zip([{', '.join(times)}], {{",
            *(f"    {age}: [{', '.join(weights)}]," for age, weights in rows),
            "}[x]))",
        )

    def _in_sympy(self) -> str:
        cases = (f"    ({EXPORTS['sympy'](self.at(age))}, Eq(x, {age}))," for age in self.ages)
        return _lines("Piecewise(", *cases, ")")

    def _in_latex(self) -> str:
        times, rows = self._written("latex")
        return _lines(
            rf"\sum_{{j=1}}^{{{len(times)}}} w_j(x)\,(1 + i)^{{-\tau_j}} \qquad",
            rf"\begin{{array}}{{l|{'r' * len(times)}}}",
            " & ".join([r"\tau_j", *times]) + r" \\ \hline",
            *(" & ".join([f"w_j({age})", *weights]) + r" \\" for age, weights in rows),
            r"\end{array}",
        )

    def _in_c(self) -> str:
        times, rows = self._written("c")
        return _lines(
            "double value(int x, double i) {",
            f"    static const double tau[] = {{{', '.join(times)}}};",
            f"    static const struct {{ int age; double w[{len(times)}]; }} rows[] = {{",
            *(f"        {{{age}, {{{', '.join(weights)}}}}}," for age, weights in rows),
            "    };",
            f"    for (int row = 0; row < {len(rows)}; row++) {{",
            "        if (rows[row].age != x) continue;",
            "        double sum = 0;",
            f"        for (int j = 0; j < {len(times)}; j++)"
            " sum += rows[row].w[j]/pow(1 + i, tau[j]);",
            "        return sum;",
            "    }",
            "    return NAN;",
            "}",
        )

    def _as_cells(self, sum_of_products: str, match: str, comma: str) -> str:
        """Cells with tabs between them, to paste at A1. The formula stands in C1."""
        times, rows = self._written("excel")
        right, bottom = chr(ord("A") + len(times)), 2 + len(rows)
        place = f"{match}(B1{comma}$A$3:$A${bottom}{comma}0)"
        own_row = f"INDEX($B$3:${right}${bottom}{comma}{place}{comma}0)"
        formula = f"={sum_of_products}({own_row}/(1+A1)^$B$2:${right}$2)"

        def line(first: object, numbers: list[str]) -> str:
            # A number that is written in two parts must be a formula.
            return "\t".join([str(first), *("=" * ("(" in n) + n.upper() for n in numbers)])

        table = (line(age, weights) for age, weights in rows)
        inputs = f"{self.first_rate:.15G}\t{self.ages[0]}"
        return _lines(f"{inputs}\t{formula}", line("tau", times), *table)


def _lines(*lines: str) -> str:
    return "\n".join(lines)


def polynomial_in_age_and_rate(
    coefficients: dict[tuple[int, int], Expr], age: Expr, delta: Expr
) -> tuple[Expr, dict[Symbol, Expr]]:
    """Σ c[k, j]·deltaᵏ·ageʲ, with a bracket for each power of delta; and the names of the c."""
    names = {at: Symbol(f"c{at[0]}_{at[1]}", real=True) for at in sorted(coefficients)}
    brackets = (
        delta**power * Add(*(name * age**j for (k, j), name in names.items() if k == power))
        for power in {k for k, _ in names}
    )
    return Add(*brackets), {name: coefficients[at] for at, name in names.items()}
