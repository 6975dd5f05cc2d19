"""Run the benchmarks, or those named: python benchmarks/run.py [NAME…]"""

import subprocess
import sys
from pathlib import Path

BENCHMARKS = (
    "functions",
    "scenarios",
    "models",
    "continuous",
    "commands",
    "closed_forms",
    "reading",
    "members",
    "simulation",
    "deriving",
    "studying",
)

if __name__ == "__main__":
    for name in sys.argv[1:] or BENCHMARKS:
        if name not in BENCHMARKS:
            sys.exit(f"unknown benchmark {name!r}; there are {', '.join(BENCHMARKS)}")
        # In a process of its own, so that its peak memory is not that of the one before.
        subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=True)
