"""A proof as lines of words and mathematics, printable as text or LaTeX."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeAlias

import sympy
from sympy import Basic, Eq, Expr, Mul, Pow, S, Sum, oo

from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.rewriting.normal import length, normal
from zinsfuss.formulas.basics.instalments import k
from zinsfuss.formulas.core.display import latex, text
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i, t

# A callable stands for mathematics that costs time to tidy, and that most callers never print.
Part: TypeAlias = str | Basic | Callable[[], Basic]

_LATEX_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"}


@dataclass
class Step:
    """One sentence, and the steps that justify it."""

    parts: tuple[Part, ...]
    reasons: list["Step"] = field(default_factory=list)

    def lines(self, indent: str = "") -> Iterator[str]:
        yield indent + self.sentence(str, text)
        for reason in self.reasons:
            yield from reason.lines(indent + "  ")

    def latex_lines(self) -> Iterator[str]:
        yield r"\item " + self.sentence(latex_text, lambda part: f"${latex(part)}$")
        if self.reasons:
            yield from as_latex(self.reasons)

    def sentence(self, words: Callable[[str], str], maths: Callable[[Basic], str]) -> str:
        ready = (part if isinstance(part, str | Basic) else part() for part in self.parts)
        return "".join(words(part) if isinstance(part, str) else maths(part) for part in ready)


def say(*parts: Part, because: Iterable[Step] = ()) -> Step:
    return Step(parts, list(because))


def listed(parts: Iterable[Part]) -> list[Part]:
    return [each for part in parts for each in (", ", part)][1:]


def as_latex(steps: Iterable[Step]) -> Iterator[str]:
    # LaTeX's own lists nest only four deep.
    yield r"\begin{list}{}{\setlength{\leftmargin}{1em}}"
    for step in steps:
        yield from step.latex_lines()
    yield r"\end{list}"


def latex_text(words: str) -> str:
    return re.sub(
        r"[\\^~<>#$%&_{}]", lambda sign: _LATEX_ESCAPES.get(sign[0], "\\" + sign[0]), words
    )


def _with_discount_factors(expression: Expr) -> Expr:
    return expression.replace(_is_discount, lambda power: v**-power.exp)


def _as_deduction(total: Sum) -> Expr:
    payments = length(total)
    if payments == oo or not payments.is_integer or payments.is_nonpositive:
        return total
    deduction = k.general.at({t: payments})
    factor, own = normal(deduction, Context().given(payments - 1)).as_independent(Sum, as_Add=False)
    return deduction / factor if own == total else total


def _is_discount(part: Basic) -> bool:
    return isinstance(part, Pow) and part.base == 1 + i and part.exp.could_extract_minus_sign()


def upright(factor: Expr) -> Expr:
    """1 − q for q − 1; ages stay as they are."""
    is_backward = factor.is_Add and factor.as_coeff_Add()[0] < 0 and not factor.is_integer
    return -factor if is_backward else factor


@lru_cache(maxsize=10_000)
def tidy(expression: Expr) -> Expr:
    """Factor an expression of modest size, with v, k(t) and 1 − q as a reader knows them."""
    expression = expression.replace(lambda part: isinstance(part, Sum), _as_deduction)
    if expression.count_ops() >= 80:
        return _with_discount_factors(expression)
    hidden = {part: sympy.Dummy() for part in expression.atoms(Sum, sympy.Product)}
    factors = []
    for factor in Mul.make_args(sympy.factor(expression.xreplace(hidden))):
        base, exponent = factor.as_base_exp()
        is_backward = exponent.is_Integer and upright(base) != base
        factors += [S.NegativeOne**exponent, (-base) ** exponent] if is_backward else [factor]
    return _with_discount_factors(
        Mul(*factors).xreplace({name: part for part, name in hidden.items()})
    )


def equation(left: Expr, right: Expr) -> Callable[[], Basic]:
    return lambda: Eq(left, tidy(right), evaluate=False)
