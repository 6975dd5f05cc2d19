"""Mathematics and proofs as HTML with MathML, which a browser shows without any script."""

from collections.abc import Iterable
from functools import lru_cache
from html import escape
from itertools import count
from xml.etree.ElementTree import tostring

from latex2mathml.converter import convert_to_element
from sympy import Basic

from zinsfuss.derivations.wording.prose import Sentence
from zinsfuss.formulas.core.display import latex

_BAR = "&#x02015;"


@lru_cache(maxsize=10_000)
def mathml(expression: Basic, display: str = "inline") -> str:
    element = convert_to_element(latex(expression), display=display)
    for over in element.iter("mover"):
        # Chromium does not stretch the bar of an annuity's angle, so a border stands for it.
        if over[-1].text == _BAR:
            over.remove(over[-1])
            over.tag = "mrow"
            over.set("style", "border-top: 0.06em solid; padding-top: 0.1em")
    element.attrib.pop("xmlns", None)
    # The converter writes signs as character references. All other text stays escaped.
    return tostring(element, encoding="unicode").replace("&amp;#x", "&#x")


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
