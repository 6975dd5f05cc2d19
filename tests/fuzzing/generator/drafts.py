"""A derivation in the making."""

import re
from dataclasses import dataclass, replace

from fuzzing.syntax import read


def mentions(text, variable):
    return substituted(text, variable, "") != text


def substituted(text, variable, value):
    """The name of an argument, as in t=2, and a call, as in k(2), are not the variable."""
    return re.sub(rf"\b{variable}\b(?![=(])", f"({value})", text)


@dataclass(frozen=True)
class Draft:
    """The claim, and the lines above it."""

    above: tuple[str, ...]
    left: str
    sign: str
    right: str

    @staticmethod
    def of(text):
        *above, claim = text.split("; ")
        relation = read(claim)
        return Draft(tuple(above), str(relation.parts[0]), relation.head, str(relation.parts[1]))

    @property
    def claim(self):
        return str(read(f"{self.left} {self.sign} {self.right}"))

    def on_both_sides(self, change):
        return replace(self, left=change(self.left), right=change(self.right))

    def below(self, *lines):
        return replace(self, above=(*self.above, *lines))

    def unused(self, names):
        return next(name for name in names if not re.search(rf"\b{name}\b", str(self)))

    def __str__(self):
        return "; ".join([*self.above, self.claim])
