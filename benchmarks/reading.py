"""How fast large files are read, and how fast those past the limits are refused."""

import csv
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterable, Iterator
from itertools import repeat
from pathlib import Path

from zinsfuss.tables.records import read_records

_REFUSE = """
import pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from zinsfuss.tables import errors, loading, records
path = pathlib.Path(sys.argv[1])
try:
    records.read_records(path) if "members" in path.name else loading.load_basis(path)
except errors.BasisError as error:
    used = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(f"{sum(u.ru_utime + u.ru_stime for u in used):.2f} s: {str(error).split(path.name)[-1]}")
else:
    print("not refused")
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _time_members(Path(folder) / "million.csv")
        print("Refusals under a 1 GB memory cap, in processor time:")
        for name, pieces in _past_the_limits():
            _write(path := Path(folder) / name, pieces)
            run = subprocess.run([sys.executable, "-c", _REFUSE, path], capture_output=True, text=True)
            print(f"  {name:22} {(run.stdout or run.stderr).strip()[-110:]}")
            path.unlink()


def _time_members(path: Path) -> None:
    rows = (f"{n},active,{20 + n % 45},{30_000 + n % 70_001}.50,{n % 30}\n" for n in range(10**6))
    _write(path, ["id,status,age,salary,service\n", *rows])
    start = time.process_time()
    with path.open(newline="") as file:
        sum(1 for _ in csv.reader(file))
    bare = time.process_time() - start
    read_records(path)
    ours = time.process_time() - start - bare
    print(f"A million records: {ours:.1f} s, {ours / bare:.1f} times a bare pass of csv.reader")


def _past_the_limits() -> Iterator[tuple[str, Iterable[str]]]:
    def ages(count: int, more: str = "") -> list[str]:
        return ["age,q\n", *(f"{age},0.1{more}\n" for age in range(count))]

    yield "101-MB.csv", repeat("60,0.1\n" * 10**6, 15)
    yield "2001-ages.csv", ages(2001)
    yield "99000-ages.csv", ages(99_000)
    yield "99000-ages.txt", (line.replace(",", "  ") for line in ages(99_000))
    yield "million-ages.csv", ages(10**6)
    yield "one-line.csv", repeat("1," * 10**6, 49)
    yield "wide.csv", repeat("1," * 400_000 + "\n", 120)
    yield "wide.txt", repeat("1 " * 400_000 + "\n", 120)
    yield "digits.csv", ages(900, "1" * 100_000)
    yield "values.xml", ["<XTbML>", *repeat('<Y t="1">0.1</Y>' * 10**5, 60), "</XTbML>"]
    yield "members.csv", ["id,age\n", *repeat("1234567,40\n" * 10**6, 10), "1,40\n"]
    yield "rows.xlsx", repeat("<row><c><v>1</v></c></row>" * 10**5, 100)
    yield "1.1-GB.xlsx", repeat(" " * 10**7, 110)


def _write(path: Path, pieces: Iterable[str]) -> None:
    if path.suffix != ".xlsx":
        with path.open("w") as file:
            file.writelines(pieces)
        return
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as part,
    ):
        part.writelines(piece.encode() for piece in pieces)


if __name__ == "__main__":
    main()
