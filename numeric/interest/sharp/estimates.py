"""Single values from a few known figures: a polynomial for ln(value), and Lah's interpolation."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, arb_mat, arb_poly
from sympy import Expr, Rational

from zinsfuss.derivations.interest.methods import k1_from_values
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.interest import classical
from zinsfuss.formulas.interest.classical import a0, a1, i0, i1
from zinsfuss.numeric.balls import ZERO, ball, ball_arithmetic
from zinsfuss.numeric.interest.profiles import delta_of
from zinsfuss.numeric.interest.sharp.knowledge import KnownFigure

# For a pension, the coefficient of δⁿ in ln(value) is seldom above this to the n-th power.
_YEARS = 30
_STEPS = 6


class LogPolynomial:
    """The polynomial for ln(value) in δ = ln(1 + i) with one coefficient for each fact.

    With few facts it passes through them all. With many, that would magnify their rounding, so it
    is a least-squares fit in which a coefficient far beyond the usual counts like a missed fact.
    """

    @ball_arithmetic()
    def __init__(self, facts: Sequence[KnownFigure]) -> None:
        self._centre = (sum((delta_of(each.rate) for each in facts), ZERO) / len(facts)).mid()
        powers = range(len(facts))
        restraints = [[arb(row == power) for power in powers] for row in powers[1:]]
        self._polynomial = arb_poly()
        # Only a convexity is not linear in the coefficients. For it, the fit is repeated.
        for _ in range(_STEPS if any(len(each.mean_of) > 2 for each in facts) else 1):
            *rows, targets = zip(*(self._equation(each, powers) for each in facts), strict=True)
            matrix = arb_mat([*map(list, zip(*rows, strict=True)), *restraints])
            wanted = arb_mat([[each] for each in (*targets, *[ZERO] * len(restraints))])
            across = matrix.transpose()
            found = (across * matrix).solve(across * wanted, algorithm="approx")
            self._polynomial = arb_poly(found.mid().entries())

    @ball_arithmetic()
    def at(self, rate: Fraction) -> float:
        return float(self._polynomial(self._place(rate)).mid().exp())

    def _place(self, rate: Fraction) -> arb:
        """The variable of the polynomial, in which the usual size of a coefficient is 1."""
        return (self._centre - delta_of(rate)) * _YEARS

    def _equation(self, fact: KnownFigure, powers: range) -> list[arb]:
        """The factors of the coefficients, and last the right side. It counts in leeways."""
        place, figure = self._place(fact.rate), ball(fact.figure)
        monomials = [arb_poly([0] * power + [1]) for power in powers]
        if fact.is_value:
            equation = [*(each(place) for each in monomials), figure.log()]
            return [(each * figure / ball(fact.leeway)).mid() for each in equation]
        # The first two derivatives of ln(value) are the mean and the variance of the time, and the
        # mean square is their sum variance + mean², which is taken as linear about the last fit.
        constant, first, second = map(ball, (*fact.mean_of, Fraction(0))[:3])
        mean = _YEARS * self._polynomial.derivative()(place)
        equation = [
            (first + 2 * second * mean) * _YEARS * slope(place)
            + second * _YEARS**2 * slope.derivative()(place)
            for slope in (each.derivative() for each in monomials)
        ]
        equation.append(figure - constant + second * mean * mean)
        return [(each / ball(fact.leeway)).mid() for each in equation]


def nearest_three(values: Sequence[KnownFigure], rate: Fraction) -> list[KnownFigure]:
    """Of values by rising rate: three neighbours, with the rate between them if it can be."""
    triples = [list(values[first : first + 3]) for first in range(max(len(values) - 2, 1))]
    around = [each for each in triples if each[0].rate <= rate <= each[-1].rate] or triples
    return min(around, key=lambda triple: sum(abs(each.rate - rate) for each in triple))


def k1_of(three: Sequence[KnownFigure]) -> Expr:
    """Lah's k1 from three values. If all are equal, any k1 gives the same."""
    values = {Rational(each.rate): Rational(each.figure) for each in three}
    is_flat = three[0].figure == three[-1].figure
    return Rational(0) if is_flat else k1_from_values(values.__getitem__, *values)


def lahs_value(
    low: KnownFigure, high: KnownFigure, rate: Fraction, k1: Expr, mean: str
) -> float | None:
    """Lah's interpolation between two values; None at or past a pole."""
    if mean not in classical.interpolations:
        raise FormulaError(f"the mean is one of {', '.join(classical.interpolations)}")
    given = {i0: low.rate, i1: high.rate, a0: low.figure, a1: high.figure, i: rate}
    values = {name: Rational(each).evalf(40) for name, each in given.items()}
    values[classical.k1] = k1.evalf(40)
    formula = classical.interpolations[mean]
    # Past a pole the harmonic mean is negative, and past the antiharmonic's the arithmetic is.
    guard = {"harmonic": classical.harmonic, "antiharmonic": classical.arithmetic}.get(mean)
    inverse = 1 / written_out(guard.general).xreplace(values) if guard else Rational(1)
    return float(written_out(formula.general).xreplace(values)) if inverse.is_positive else None
