"""A proof as lines of words and mathematics, printable as text or LaTeX."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import sympy
from sympy import Basic, Eq, Expr, Pow

from zinsfuss.formulas.core.display import text
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i

# A callable stands for mathematics that costs time to tidy, and that most callers never print.
Part = str | Basic | Callable[[], Basic]

_LATEX_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"}


@dataclass
class Step:
    """One sentence, and the steps that justify it."""

    parts: tuple[Part, ...]
    reasons: list["Step"] = field(default_factory=list)

    def lines(self, indent: str = "") -> Iterator[str]:
        yield indent + self._sentence(str, text)
        for reason in self.reasons:
            yield from reason.lines(indent + "  ")

    def latex_lines(self) -> Iterator[str]:
        yield r"\item " + self._sentence(latex_text, lambda part: f"${sympy.latex(part)}$")
        if self.reasons:
            yield from as_latex(self.reasons)

    def _sentence(self, words: Callable[[str], str], maths: Callable[[Basic], str]) -> str:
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


def tidy(expression: Expr) -> Expr:
    """Factor an expression of modest size, and write 1/(1 + i) as v again."""
    if expression.count_ops() < 200:
        hidden = {part: sympy.Dummy() for part in expression.atoms(sympy.Sum, sympy.Product)}
        factored = sympy.factor(expression.xreplace(hidden))
        expression = factored.xreplace({name: part for part, name in hidden.items()})
    return expression.replace(
        lambda part: (
            isinstance(part, Pow) and part.base == 1 + i and part.exp.could_extract_minus_sign()
        ),
        lambda part: v**-part.exp,
    )


def equation(left: Expr, right: Expr) -> Callable[[], Basic]:
    return lambda: Eq(left, tidy(right), evaluate=False)
