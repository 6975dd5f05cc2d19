"""The options of the functions that check the catalogue."""

from typing import Annotated

from zinsfuss.api.core.options import BasisOptions, BirthYear, Option, RetirementAge


class CheckOptions(BasisOptions, total=False):
    """What the numeric checks run on."""

    retirement_age: RetirementAge
    payments: Annotated[int, Option("Payments a year in the numeric checks.", 12)]
    birth_year: BirthYear
    backend: Annotated[str, Option("For all formulas; numba takes many minutes.", "numpy")]
    derivatives: Annotated[
        int | None, Option("How many to compare for each formula: 1 in verify, 0 in report.")
    ]
