"""The simplex method with 256 bits, which goes on where the doubles of HiGHS end.

Discount factors at nearby rates are so nearly dependent that twenty of them need far more than 16
digits. The results are only proposals, so balls serve as plain floating-point numbers here.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, arb_mat

from zinsfuss.numeric.balls import ONE, ZERO

_MOST_PIVOTS = 2000
_PIVOTS_BETWEEN_INVERSIONS = 60
_NOISE = arb(1e-45)


@dataclass(frozen=True, eq=False)
class Unknown:
    """An amount of 0 or more, and what one unit of it adds to each condition."""

    entries: list[arb]
    time: Fraction | None = None
    """That of a payment. The other unknowns say by how much a condition is exceeded or missed."""


class Simplex:
    """A solution of the conditions Σ entry·amount ≥ target, with one unknown for each of them.

    At first it meets them only with the help of `shortfall`, which adds to all alike.
    """

    _inverse: arb_mat
    _amounts: arb_mat
    _pivots: int

    def __init__(self, targets: Sequence[arb]) -> None:
        rows = range(len(targets))
        self._targets = arb_mat([[each.mid()] for each in targets])
        self._surpluses = [Unknown([-ONE if row == own else ZERO for row in rows]) for own in rows]
        # Slightly unequal entries keep ties, and so cycles, out of the method.
        self.shortfall = Unknown([(1 + arb(row) / 997).mid() for row in rows])
        self.basis = list(self._surpluses)
        hardest = max(rows, key=lambda row: (targets[row] / self.shortfall.entries[row]).mid())
        self.basis[hardest] = self.shortfall
        self._invert()

    @property
    def amounts(self) -> dict[Unknown, arb]:
        return dict(zip(self.basis, self._amounts.entries(), strict=True))

    def total(self, cost: Callable[[Unknown], arb]) -> arb:
        return sum((cost(each) * amount for each, amount in self.amounts.items()), ZERO).mid()

    def prices(self, cost: Callable[[Unknown], arb]) -> list[arb]:
        """The dual solution: what a rise in each target would cost."""
        return (arb_mat([[*map(cost, self.basis)]]) * self._inverse).mid().entries()

    def improve(
        self, payments: Sequence[Unknown], cost: Callable[[Unknown], arb], tolerance: arb
    ) -> bool:
        """Take in these payments for as long as that lowers the total cost. False if it did not."""
        offered = [*payments, *self._surpluses]
        entries = arb_mat([each.entries for each in offered]).transpose()
        costs = arb_mat([[*map(cost, offered)]])
        for pivots in range(_MOST_PIVOTS):
            prices = (arb_mat([[*map(cost, self.basis)]]) * self._inverse).mid()
            changes = (costs - prices * entries).mid().entries()
            best = min(range(len(offered)), key=changes.__getitem__)
            if not changes[best] < -tolerance or offered[best] in self.basis:
                return pivots > 0
            if not self._take_in(offered[best]):
                break
        return False

    def _take_in(self, new: Unknown) -> bool:
        """In the place of the unknown that first falls to 0 as the new one rises."""
        direction = (self._inverse * arb_mat([[each] for each in new.entries])).mid()
        falls, amounts = direction.entries(), self._amounts.entries()
        least = _NOISE * max(map(abs, falls))
        rows = [row for row, fall in enumerate(falls) if fall > least]
        if not rows:
            return False
        row = min(rows, key=lambda row: (amounts[row] / falls[row]).mid())
        self.basis = [new if place == row else old for place, old in enumerate(self.basis)]
        self._pivots += 1
        if self._pivots == _PIVOTS_BETWEEN_INVERSIONS:
            self._invert()
            return True
        direction[row, 0] -= ONE
        own_row = arb_mat([[self._inverse[row, n] / falls[row] for n in range(len(falls))]])
        self._inverse = (self._inverse - direction * own_row).mid()
        self._amounts = (self._amounts - direction * (amounts[row] / falls[row])).mid()
        return True

    def _invert(self) -> None:
        matrix = arb_mat([each.entries for each in self.basis]).transpose()
        identity = arb_mat(len(self.basis), len(self.basis), 1)
        self._inverse = matrix.solve(identity, algorithm="approx").mid()
        self._amounts = (self._inverse * self._targets).mid()
        self._pivots = 0
