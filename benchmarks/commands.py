"""Whole processes."""

import subprocess
import sys
from functools import partial
from tempfile import TemporaryDirectory
from time import perf_counter

from timing import best_times, report


def python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def seconds(command: str) -> float:
    start = perf_counter()
    python("-m", "zinsfuss", *command.split())
    return perf_counter() - start


def main() -> None:
    value = partial(seconds, "value a_ai --age 40 --rate 4%")
    times = best_times({"value": value, "import": partial(python, "-c", "import sympy, numpy")})
    report(
        "zinsfuss value: time over importing SymPy and NumPy",
        times["value"] / times["import"],
        at_most=2,
    )
    report(
        "zinsfuss approximate a_aw, 1e-8: seconds",
        seconds("approximate a_aw --age 20 --tolerance 1e-8"),
        at_most=5,
    )
    report("zinsfuss prove: seconds", seconds("prove a_aw(x,t=12)=a_aw(x)"), at_most=3)
    with TemporaryDirectory() as folder:
        report(
            "zinsfuss report: seconds", seconds(f"report --output {folder}/book.html"), at_most=50
        )
    report("zinsfuss verify: seconds", seconds("verify"), at_most=40)


if __name__ == "__main__":
    main()
