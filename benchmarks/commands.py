"""Whole processes."""

import gc
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

from timing import best_times, report


def python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def seconds(command: str) -> float:
    start = perf_counter()
    python("-m", "zinsfuss", *command.split())
    return perf_counter() - start


def share_of_replaying() -> float:
    """All checks in one process, with a clock around writing and replaying each certificate."""
    from zinsfuss import load_basis
    from zinsfuss.derivations import deciding
    from zinsfuss.verify.checks import checks
    from zinsfuss.verify.results import Setting

    spent = 0.0

    def timed(function: Callable[..., object], *arguments: object) -> object:
        nonlocal spent
        start = process_time()
        result = function(*arguments)
        spent += process_time() - start
        return result

    for name in ("entry_for", "replayed"):
        setattr(deciding, name, partial(timed, getattr(deciding, name)))
    gc.disable()
    start, setting = process_time(), Setting(load_basis())
    assert all(check.run(setting).passed for check in checks().values())
    return spent / (process_time() - start - spent)


def interpolations() -> dict[str, str]:
    """The twenty values are those of 60 yearly payments of 1."""
    three = "2%=28.478473 3%=23.981892 5%=17.871873 --rate 4%"
    rates = [step / 200 for step in range(1, 21)]
    twenty = " ".join(f"{rate}={sum((1 + rate) ** -k for k in range(60)):.8f}" for rate in rates)
    return {
        "3 values": three,
        "3 values, falling": f"{three} --last-payment 120 --falling",
        "an annual report": "3%=1076 3.5%=1000 4%=932 --duration 3.5%=14.9 --rate 1%..6% "
        "--last-payment 100",
        "20 values": f"{twenty} --rate 4.2%",
    }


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
    for name, words in interpolations().items():
        report(f"zinsfuss interpolate, {name}: seconds", seconds(f"interpolate {words}"), at_most=3)
    report("zinsfuss prove: seconds", seconds("prove a_aw(x,t=12)=a_aw(x)"), at_most=3)
    with TemporaryDirectory() as folder:
        report(
            "zinsfuss report: seconds", seconds(f"report --output {folder}/book.html"), at_most=50
        )
    report("zinsfuss verify: seconds", seconds("verify"), at_most=40)
    report("zinsfuss verify: time for replaying over the rest", share_of_replaying(), at_most=0.5)


if __name__ == "__main__":
    main()
