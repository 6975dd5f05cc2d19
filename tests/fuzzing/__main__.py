"""A long run: in tests/, `python -m fuzzing --seed 1 --count 3000 --minutes 60`."""

import argparse
from time import monotonic

from fuzzing.running import Run


def main():
    parser = argparse.ArgumentParser(prog="python -m fuzzing", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=3000, help="derivations to try")
    parser.add_argument("--first", type=int, default=1, help="the number of the first one")
    parser.add_argument("--minutes", type=float, default=60, help="stop after this time")
    parser.add_argument("--seconds", type=float, default=2, help="processor time for a step")
    parser.add_argument("--models", action="store_true", help="claims about random models")
    parser.add_argument("--continuous", action="store_true", help="claims in continuous time")
    options = parser.parse_args()
    run, end = Run(options.seconds), monotonic() + 60 * options.minutes
    attempt = run.try_model if options.models else run.try_random
    attempt = run.try_continuous if options.continuous else attempt
    for tried in range(1, options.count + 1):
        known = len(run.findings)
        attempt(options.seed, options.first + tried - 1)
        for finding in run.findings[known:]:
            print(f"{finding}\n", flush=True)
        is_last = tried == options.count or monotonic() > end
        if is_last or tried % 100 == 0:
            print(f"# After {tried} derivations: {run}\n", flush=True)
        if is_last:
            break
    return 1 if run.findings else 0


if __name__ == "__main__":
    raise SystemExit(main())
