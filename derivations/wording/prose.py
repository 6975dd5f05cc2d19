"""Lines of words and mathematics, printable as text or LaTeX."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from sympy import Basic

from zinsfuss.formulas.core.display import text
from zinsfuss.formulas.core.latex.printer import latex

Part: TypeAlias = str | Basic

_LATEX_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"}


@dataclass
class Sentence:
    """One sentence, and those that justify it."""

    parts: tuple[Part, ...]
    reasons: list["Sentence"] = field(default_factory=list)

    def lines(self, indent: str = "") -> Iterator[str]:
        yield indent + self.written(str, text)
        for reason in self.reasons:
            yield from reason.lines(indent + "  ")

    def latex_lines(self) -> Iterator[str]:
        yield r"\item " + self.written(latex_text, lambda part: f"${latex(part)}$")
        if self.reasons:
            yield from as_latex(self.reasons)

    def written(self, words: Callable[[str], str], maths: Callable[[Basic], str]) -> str:
        return "".join(words(part) if isinstance(part, str) else maths(part) for part in self.parts)


def say(*parts: Part, because: Iterable[Sentence] = ()) -> Sentence:
    return Sentence(parts, list(because))


def listed(parts: Iterable[Part]) -> list[Part]:
    return [each for part in parts for each in (", ", part)][1:]


def as_latex(sentences: Iterable[Sentence]) -> Iterator[str]:
    # LaTeX's own lists nest only four deep.
    yield r"\begin{list}{}{\setlength{\leftmargin}{1em}}"
    for sentence in sentences:
        yield from sentence.latex_lines()
    yield r"\end{list}"


def latex_text(words: str) -> str:
    return re.sub(
        r"[\\^~<>#$%&_{}]", lambda sign: _LATEX_ESCAPES.get(sign[0], "\\" + sign[0]), words
    )
