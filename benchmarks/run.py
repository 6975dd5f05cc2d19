"""Run the benchmarks, or those named: python benchmarks/run.py [NAME…]"""

import sys
from importlib import import_module

BENCHMARKS = ("functions", "commands", "reading", "members", "simulation")

if __name__ == "__main__":
    names, sys.argv = sys.argv[1:] or BENCHMARKS, sys.argv[:1]
    for name in names:
        if name not in BENCHMARKS:
            sys.exit(f"unknown benchmark {name!r}; there are {', '.join(BENCHMARKS)}")
        import_module(name).main()
