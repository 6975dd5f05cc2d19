"""What can be recomputed of Saxer's tables without his bases."""

from collections.abc import Iterator

from zinsfuss.formulas.core.symbols import n, x, z
from zinsfuss.formulas.papers.saxer import INVALIDITY
from zinsfuss.numeric.papers.calculator import Calculator, column_of
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.records import read_records
from zinsfuss.verify.papers.figures import DATA, Figure, printed

END_AGE = 60
# The largest errors of I and II in percent, as printed beneath tables 1 to 3.
LARGEST_ERRORS = {1: ("3", "4.3"), 2: ("2.8", "6.8"), 3: ("1.41", "1.40")}


def second_formula() -> Iterator[Figure]:
    """Tables 1 and 2 share their old values, which formula II gives back from table 1."""
    first, second = printed("saxer-table-1"), printed("saxer-table-2")
    ages = list(first["incidence_ratio"])
    ratios = []
    for table in (first, second):
        old, new = ([1] * len(ages), table["incidence_ratio"].values())
        basis = Basis("ratios", {"ix": column_of(ages[0], old), "ix_new": column_of(ages[0], new)})
        formula = INVALIDITY.second.general.at({n: z - x})
        ratios.append(Calculator(basis, 0, {"z": END_AGE}).by_age(formula, ages).tolist())
    for age, known, wanted in zip(ages, *ratios, strict=True):
        value = float(first["formula_II"][age]) / known * wanted
        yield Figure(
            f"table 2, formula II, age {age}", float(second["formula_II"][age]), value, 1e-4
        )


def largest_errors() -> Iterator[Figure]:
    for number, stated in LARGEST_ERRORS.items():
        table = printed(f"saxer-table-{number}")
        for name, text in zip(("I", "II"), stated, strict=True):
            estimates = table[f"formula_{name}"]
            largest = max(abs(estimates[age] / exact - 1) for age, exact in table["exact"].items())
            tolerance = 10 ** -len(text.partition(".")[2]) / 2
            label = f"table {number}, largest error of {name} in percent"
            yield Figure(label, float(text), float(100 * largest), tolerance)


def premium_errors() -> Iterator[Figure]:
    """Each estimate against the exact premium, from which Saxer says it differs by 5% at most."""
    table = read_records(DATA / "saxer-tables-4-5.csv").by_heading()
    for row, exact in enumerate(map(float, table["exact"])):
        for name in "12":
            label = f"table {table['table'][row]}, exact and III.{name}, age {table['age'][row]}"
            yield Figure(label, exact, float(table[f"formula_III_{name}"][row]), 0.05 * exact)
