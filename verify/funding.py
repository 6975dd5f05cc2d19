"""The system of balance equations as a matrix, for fixed sizes and in symbols."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from sympy import Add, Expr, Matrix, Mul, S, Symbol, eye, symbols

from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.funding.implicit_benefits import balance_system
from zinsfuss.verify.results import Check, CheckResult, Finding, Setting

SIZES = range(1, 7)


@dataclass(frozen=True)
class _System:
    """n years with a symbol for each entry."""

    n: int

    def entries(self, letter: str) -> tuple[Expr, ...]:
        return symbols(f"{letter}:{self.n + (letter != 'p')}", seq=True)

    def matrices(self, profile: tuple[Expr, ...] | None = None) -> tuple[Matrix, Matrix]:
        f, L, p = map(self.entries, "fLp")
        return balance_system(profile or f, L, p, Symbol("V0"))

    def values(self, letter: str) -> Matrix:
        """What the entries from each year on are worth, by their sum."""
        amounts, p, years = self.entries(letter), self.entries("p"), range(self.n + 1)
        return Matrix(
            [Add(*(v ** (k - m) * Mul(*p[m:k]) * amounts[k] for k in years[m:])) for m in years]
        )


def _determinant(system: _System) -> Matrix:
    return Matrix([system.matrices()[0].det(method="laplace") - system.values("f")[0]])


def _factors(system: _System) -> Matrix:
    single, _ = system.matrices((S.One, *[S.Zero] * system.n))
    annuities = eye(system.n + 1)
    annuities[:, 0] = system.values("f")
    return single * annuities - system.matrices()[0]


def _solution(system: _System) -> Matrix:
    """Multiplied through by a_0."""
    (matrix, right), B, a = system.matrices(), system.values("L"), system.values("f")
    unfunded = B[0] - Symbol("V0")
    unknowns = a[0] * B - unfunded * a
    unknowns[0] = unfunded
    return matrix * unknowns - a[0] * right


def _findings(difference: Callable[[_System], Matrix]) -> Iterator[Finding]:
    for n in SIZES:
        is_zero = all(entry.expand() == 0 for entry in difference(_System(n)))
        yield Finding(failure="" if is_zero else f"it fails for n = {n}")


def _run(statement: str, difference: Callable[[_System], Matrix], _: Setting) -> CheckResult:
    return CheckResult.of(
        _findings(difference), f"{statement}, in symbols for n = 1 to {SIZES[-1]}"
    )


matrix_checks = [
    Check(f"system_{name}", "implicit_benefits", partial(_run, statement, difference))
    for name, statement, difference in [
        ("determinant", "det 𝐏 is the value a_0 of the premium profile", _determinant),
        ("factors", "𝐏 = 𝐏₀·𝐀", _factors),
        ("solution", "V_m = B_m − (B_0 − V_0)/a_0·a_m solves 𝐏·V = 𝐋", _solution),
    ]
]
