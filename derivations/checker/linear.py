"""Facts, and what follows from them if each monomial is taken as an unknown of its own."""

from fractions import Fraction
from typing import NamedTuple

from zinsfuss.derivations.checker.polynomials import Monomial, Poly
from zinsfuss.derivations.checker.refusing import spend

SIGNS = ("=", ">=", ">", "!=")


class Fact(NamedTuple):
    """That a value is = 0, ≥ 0, > 0 or ≠ 0."""

    value: Poly
    sign: str

    @property
    def opposite(self) -> "Fact":
        sign = {"=": "!=", "!=": "=", ">=": ">", ">": ">="}[self.sign]
        return Fact(self.value if sign in ("=", "!=") else -self.value, sign)

    @property
    def inequalities(self) -> list["Fact"]:
        """What it says in terms of ≥ and >. A whole number above 0 is at least 1."""
        if self.sign == ">" and self.value.is_whole:
            return [Fact(self.value - 1, ">=")]
        both = [Fact(self.value, ">="), Fact(-self.value, ">=")]
        return {"=": both, "!=": []}.get(self.sign, [self])


def implies(stronger: str | None, weaker: str) -> bool:
    return stronger == weaker or (stronger, weaker) in {("=", ">="), (">", ">="), (">", "!=")}


def contradict(inequalities: set[Fact]) -> bool:
    """Fourier–Motzkin elimination: cancel the unknowns one by one, until only numbers are left."""
    rows = inequalities
    while True:
        spend(0)
        for value, sign in rows:
            if value.is_number and (value.constant <= 0 if sign == ">" else value.constant < 0):
                return True
        sides: dict[Monomial, tuple[list[Fact], list[Fact]]] = {}
        for row in rows:
            for monomial, factor in row.value.terms.items():
                if monomial:
                    sides.setdefault(monomial, ([], []))[factor < 0].append(row)
        if not sides:
            return False
        # An unknown with no bound on one side can satisfy all its rows.
        if free := {row for a, b in sides.values() if not (a and b) for row in a + b}:
            rows = rows - free
            continue
        unknown = min(sides, key=lambda each: len(sides[each][0]) * len(sides[each][1]))
        rising, falling = sides[unknown]
        rows = rows - {*rising, *falling} | {
            _cancel(unknown, a, b) for a in rising for b in falling
        }


def _cancel(unknown: Monomial, rising: Fact, falling: Fact) -> Fact:
    weight = -Fraction(rising.value.terms[unknown]) / falling.value.terms[unknown]
    sign = ">" if ">" in (rising.sign, falling.sign) else ">="
    return Fact(rising.value + falling.value * weight, sign)
