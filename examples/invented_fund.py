"""Write the tutorial's workbook: python examples/invented_fund.py

Nothing in it is real. The death rates follow two Makeham laws, and the members are drawn at random.
"""

from datetime import date, timedelta
from math import exp, log
from pathlib import Path
from random import Random

from openpyxl import Workbook

_GROWTH = 1.11


def _per_mille(age: int, level: float) -> float:
    force = 0.0005 + level * _GROWTH**age * (_GROWTH - 1) / log(_GROWTH)
    return round(1000 * (1 - exp(-force)), 3)


def workbook() -> Workbook:
    book = Workbook()
    table = book.active
    table.title = "Mortality"
    table.append(["Death rates of pensioners, per mille (invented)"])
    table.append([])
    table.append(["Age", "Men", "Women"])
    for age in range(55, 111):
        table.append([age, _per_mille(age, 1.1e-5), _per_mille(age, 0.7e-5)])

    members, random = book.create_sheet("Members"), Random(1)
    members.append(["Member no.", "Sex", "Date of birth", "Status", "Monthly pension"])
    for number in range(1001, 1041):
        born = date(1936, 1, 1) + timedelta(days=int(9000 * random.random()))
        sex = "M" if random.random() < 0.6 else "F"
        members.append([number, sex, born, "Pensioner", 10 * int(40 + 200 * random.random())])
    for letter in "ABCDE":
        members.column_dimensions[letter].width = 16
    return book


if __name__ == "__main__":
    workbook().save(Path(__file__).with_suffix(".xlsx"))
