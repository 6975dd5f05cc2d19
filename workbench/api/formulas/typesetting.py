"""Mathematics and proofs as HTML with MathML, which a browser shows without any script."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from html import escape
from itertools import count, pairwise
from xml.etree.ElementTree import Element, tostring

from sympy import Basic

from zinsfuss.api.formulas.mathml import RELATIONS, SIGNS, TALL_BRACKET, converted
from zinsfuss.derivations.wording.prose import Sentence
from zinsfuss.formulas.core.latex.printer import latex

# Without a font that is made for mathematics, a browser cannot size brackets, sums and indices.
# After the book's own come those of macOS, Windows, Linux and Android.
STYLE = """<style>
.formula math {
  font-family: "Zinsfuss Math", "STIX Two Math", "Cambria Math", "Latin Modern Math",
    "DejaVu Math TeX Gyre", "Noto Sans Math", math;
  font-size: 1.15em;
  math-style: normal;
  padding: 0.15em 0;
}
.formula span { display: inline-block; padding-left: 1em; text-indent: -1em; }
.formula [accent] > :last-child { padding-bottom: 0.08em; }
.formula .raised { position: relative; top: 0.25em; font-feature-settings: "ssty" 0; }
.formula .big { font-size: 1.25em; }
.formula [columnalign="left"] { text-align: left; text-align: -webkit-left; }
.formula .overline, .formula .angle { border-top: 0.06em solid; padding: 0.14em 0.14em 0 0.06em; }
.formula .angle { border-right: 0.06em solid; margin-right: 0.08em; }
</style>"""

# A part with no more characters fits the screen of a telephone.
_SHORT = 26


@lru_cache(maxsize=10_000)
def mathml(expression: Basic) -> str:
    """A formula that wraps like text. The page must have `STYLE`."""
    return f'<span class="formula">{_wrapping(converted(latex(expression)))}</span>'


def as_html(steps: Iterable[Sentence], most_lines: float = float("inf")) -> str:
    """Nested lists. Past `most_lines`, dots stand for the rest."""
    written = count()

    def listed(steps: Iterable[Sentence]) -> str:
        items = []
        for step in steps:
            if next(written) >= most_lines:
                items.append("<li>…</li>")
                break
            items.append(
                f"<li><div>{step.written(escape, mathml)}</div>{listed(step.reasons)}</li>"
            )
        return f'<ul style="list-style: none">{"".join(items)}</ul>' if items else ""

    return listed(steps)


def _wrapping(row: list[Element]) -> str:
    """Browsers break no line within MathML, so a long row is cut into several formulas.

    It is cut at its best places first. Each piece is a box that breaks again only if it is
    wider than a whole line.
    """
    if _length(row) > _SHORT:
        row = [part for each in row for part in _opened(each)]
        if places := dict(_breaks(row)):
            best = min(places.values())
            cuts = [0, *(at for at, badness in places.items() if badness == best), len(row)]
            return "".join(f"<span>{_wrapping(row[a:b])}</span>" for a, b in pairwise(cuts))
    formula = Element("math")
    formula.extend(row)
    return tostring(formula, encoding="unicode")


def _length(row: Iterable[Element]) -> int:
    return sum(len(text) for part in row for text in part.itertext())


def _opened(part: Element) -> list[Element]:
    """The parts within long stretched brackets, which get a fixed size so that they still match."""
    if part.tag != "mrow" or len(part) < 2 or part[0].text != "(" or _length(part) <= _SHORT:
        return [part]
    for bracket in (part[0], part[-1]):
        bracket.attrib |= {"minsize": TALL_BRACKET, "maxsize": TALL_BRACKET}
    return [*part]


def _breaks(row: list[Element]) -> Iterator[tuple[int, tuple[int, bool]]]:
    """Where a line may break, and how badly: how deep in brackets, and whether in a product."""
    depth = 0
    for at, (before, part) in enumerate(pairwise(row), start=1):
        # A closing bracket may carry an exponent.
        sign = before[0].text if before.tag in ("msup", "msub") else before.text
        depth += (sign == "(") - (sign == ")")
        if part.text in RELATIONS and _length(row[:at]) <= _SHORT / 2:
            # A short left side should not stand alone on its line.
            yield at, (depth + 1, True)
        elif part.text in RELATIONS or (part.text in SIGNS and part.get("form") == "infix"):
            yield at, (depth, False)
        elif (
            part.text == "·"
            or part.tag == "munderover"
            or before.tag == "mspace"
            or (sign == ")" and part.text == "(")
        ):
            yield at, (depth, True)
