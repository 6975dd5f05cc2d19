"""The study of all the SOA's tables, against the first release. It needs Git and the extra "soa".

The release takes minutes, and studies one table after the other. So it is timed on every twentieth
file, once it has warmed up, and that time is scaled to all tables. Ours is the whole process.
"""

import io
import json
import subprocess
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from timing import python, report

RELEASE = "a734ac2"
LAYERS = ("formulas", "derivations", "tables", "numeric", "verify")
COMMAND = "study a_g --basis soa:all --age 50 --rate 1%..7% --show summary --format json"
ON_A_SAMPLE = f"""
import contextlib, gc, io, sys, time
sys.path.insert(0, sys.argv[1])
gc.set_threshold(100_000, 20, 100)
from zinsfuss.cli import run
from zinsfuss.tables.sources import soa
assert soa.__file__.startswith(sys.argv[1])
ids = soa.mortality_ids()
for sample in (ids[1::600], ids[::20]):
    soa.mortality_ids = lambda: sample
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        run({COMMAND.split()})
print(time.process_time() - start, printed.getvalue())
"""


def unpack_release(folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parent.parent)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    package = (folder / "workbench").rename(folder / "zinsfuss")
    for layer in LAYERS:
        (folder / layer).rename(package / layer)


def main() -> None:
    with TemporaryDirectory() as folder:
        unpack_release(Path(folder))
        seconds, summary = python("-c", ON_A_SAMPLE, folder).printed.split(maxsplit=1)
    ours = python("-m", "zinsfuss", *COMMAND.split())
    some, every = (json.loads(each)[0]["members"] for each in (summary, ours.printed))
    released = float(seconds) * every / some
    print(f"{every:,} tables take {ours.seconds:.0f} s, and took {released:.0f} s in the release")
    report(
        "The study of all SOA tables: speed over the release's", released / ours.seconds, at_least=5
    )


if __name__ == "__main__":
    main()
