"""The time to read and value a member file, and how it grows with the file."""

import csv
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from timing import python, report

from zinsfuss import load_curve
from zinsfuss.numeric.funding.plan_files import read_plan
from zinsfuss.numeric.funding.portfolio import value_members
from zinsfuss.numeric.funding.valuer import Bases
from zinsfuss.tables.loading import load_basis
from zinsfuss.tables.members import read_members

PLAN = Path(__file__).parent.parent / "examples" / "final_salary.toml"
CURVE = load_curve({years: 0.02 + years / 9000 for years in range(1, 151)})
SIZES = (100_000, 1_000_000)


def write_members(path: Path, size: int) -> None:
    """Both sexes, all five statuses, and every pair of age and entry age."""
    random = np.random.default_rng(0)
    words = ["active", "vested", "invalid", "retired", "widow"]
    status = random.choice(words, size, p=[0.6, 0.15, 0.05, 0.15, 0.05])
    young = np.isin(status, words[:3])
    age = np.where(young, random.integers(20, 65, size), random.integers(65, 100, size))
    entry_age = random.integers(20, np.minimum(age, 64) + 1)
    amount = random.uniform(1000, 90_000, size).round(2)
    columns = (np.arange(size), random.choice(["m", "f"], size), age, entry_age, status, amount)
    with path.open("w") as file:
        file.write("id,sex,age,entry_age,status,salary,pension\n")
        for row in zip(*(column.tolist() for column in (*columns, amount)), strict=True):
            file.write(",".join(map(str, row)) + "\n")


def seconds(path: Path) -> tuple[float, float, float]:
    """Processor time to read, to value and total, and to do that again on a curve."""
    start = time.process_time()
    members, plan = read_members(path), read_plan(PLAN)
    bases = Bases(load_basis("default-male"), load_basis("default-female"))
    read = time.process_time()
    portfolio = value_members(members, plan, bases)
    portfolio.totals(), portfolio.collective_rates()
    valued = time.process_time()
    portfolio = value_members(members, replace(plan, curve=CURVE), bases)
    portfolio.totals_on_curve(), portfolio.collective_rates()
    return read - start, valued - read, time.process_time() - valued


def whole_process(path: Path) -> None:
    """In processor time, and in turns with a bare pass over the file."""
    command = ["-m", "zinsfuss", "reserve", "--members", str(path), "--plan", str(PLAN), "--totals"]
    passes, runs = [], []
    for _ in range(5):
        start = time.process_time()
        with path.open(newline="") as file:
            for _ in csv.reader(file):
                pass
        passes.append(time.process_time() - start)
        runs.append(python(*command))
    ratio = min(each.seconds for each in runs) / min(passes)
    report("reserve --totals, a million rows: time over csv.reader's", ratio, at_most=8)
    report("The same: peak MB", max(each.megabytes for each in runs), at_most=1000)


def main() -> None:
    valuing = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "members.csv"
        for size in SIZES:
            write_members(path, size)
            printed = subprocess.check_output([sys.executable, __file__, str(path)])
            read, valued, on_curve = map(float, printed.split())
            valuing.append(valued)
            print(f"{size:>9,} members: read in {read:.2f} s, valued in {valued:.2f} s")
            print(f"{'':>9} on a curve, with key-rate durations: {on_curve - valued:.2f} s more")
        whole_process(path)
    print(f"a million members take {valuing[1]:.2f} s (target: under 2 s)")
    print(f"ten times the members take {valuing[1] / valuing[0]:.1f} times as long (target: 12)")


if __name__ == "__main__":
    print(*seconds(Path(sys.argv[1]))) if sys.argv[1:] else main()
