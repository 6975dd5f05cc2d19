"""What a careful person would write by hand, in NumPy and in C.

The widow's entitlement is tuned as far as its mathematics allows: an active's three parts are one
recursion, and each derivative comes from the one before in two terms.
"""

import ctypes
import subprocess
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from zinsfuss.tables.basis import Basis


def annuity(survival: Any, rates: Any) -> Any:
    v, table = 1 / (1 + rates), np.empty((len(survival), len(rates)))
    table[-1] = 1
    for age in range(len(survival) - 2, -1, -1):
        row = np.multiply(v, survival[age], out=table[age])
        row *= table[age + 1]
        row += 1
    return table


@dataclass(frozen=True)
class WidowTable:
    """By place from the first age: who stays, and who leaves a widow or becomes invalid."""

    columns: Any
    spouse: Any
    active_years: int

    @staticmethod
    def of(basis: Basis, retirement_age: int = 65) -> "WidowTable":
        def column(name: str) -> Any:
            rates = basis.column(name)
            return np.array(
                [float(rates.at(age)) if age in rates.ages else 0 for age in basis.ages]
            )

        qw, qr, qi, qaa, ix, hx, yx = map(column, ("qw", "qr", "qi", "qaa", "ix", "hx", "yx"))
        spouse = np.minimum(yx - basis.ages.start, len(qw) - 1).astype(np.intc)
        widowed = hx * (1 - qw[spouse]) / (1 - qw[spouse] / 2)
        lives_on = (1 - qi) / (1 - qi / 2)
        dies = qaa + ix * (1 - lives_on)
        columns = [
            1 - qw,
            1 - qr,
            1 - qi,
            1 - ix - qaa,
            qr * widowed,
            qi * widowed,
            dies * widowed,
            ix * lives_on,
        ]
        return WidowTable(np.array(columns), spouse, retirement_age - basis.ages.start)


def widow_third(table: WidowTable, rates: Any) -> Any:
    v, zero = 1 / (1 + rates), [0.0] * 4
    pw, pr, pi, pa, rw, iw, aw, ai = table.columns

    def year(*terms: tuple[float, list[Any]]) -> list[Any]:
        orders: list[Any] = []
        for order in range(4):
            later = terms[0][0] * terms[0][1][order]
            for weight, value in terms[1:]:
                later += weight * value[order]
            if order:
                later -= order * orders[-1]
            later *= v
            orders.append(later)
        return orders

    widow = {len(pw): zero}
    for age in range(len(pw) - 1, table.spouse.min(), -1):
        widow[age] = year((pw[age], widow[age + 1]))
        widow[age][0] += 1
    result = np.empty((table.active_years + 1, len(rates)))
    entitled = invalid = zero
    for age in range(len(pw) - 1, -1, -1):
        her = widow[table.spouse[age] + 1]
        if age >= table.active_years:
            entitled = year((rw[age], her), (pr[age], entitled))
        else:
            entitled = year((aw[age], her), (pa[age], entitled), (ai[age], invalid))
        invalid = year((iw[age], her), (pi[age], invalid))
        if age <= table.active_years:
            result[age] = entitled[3]
    return result


class InC:
    """The same two, compiled at -O3 -march=native."""

    def __init__(self) -> None:
        with TemporaryDirectory() as folder:
            source, library = Path(__file__).with_suffix(".c"), Path(folder) / "baselines.so"
            subprocess.run(
                ["cc", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", library],
                check=True,
            )
            self._library = ctypes.CDLL(str(library))

    def annuity(self, survival: Any, rates: Any) -> Any:
        table = np.empty((len(survival), len(rates)))
        self._library.annuity(len(survival), len(rates), *_addresses(survival, rates, table))
        return table

    def widow_third(self, table: WidowTable, rates: Any) -> Any:
        result = np.empty((table.active_years + 1, len(rates)))
        sizes = len(table.spouse), table.active_years, int(table.spouse.min()) + 1, len(rates)
        self._library.widow_third(*sizes, *_addresses(table.columns, table.spouse, rates, result))
        return result


def _addresses(*arrays: Any) -> list[ctypes.c_void_p]:
    return [ctypes.c_void_p(array.ctypes.data) for array in arrays]
