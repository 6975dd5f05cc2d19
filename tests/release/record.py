"""Record what the installed package gives, in `records/VERSION.jsonl`. See README.md."""

import json
from importlib.metadata import version

from release.observing import HERE, INTERFACES, observe
from zinsfuss.formulas.catalogue import catalogue

# Parameters that suit the ages of files/every_column.csv. Any other is 0.6 or, if whole, 2.
_AGES = {"x_e": 60, "new_age": 63, "career_end": 63, "widow_age": 63, "child_age": 10}
_AGES |= {"index_cap": 65, "widow_cap": 66, "orphan_end": 20}
_OTHERS = {"j": 0.02, "s": 0.03, "i0": 0.03, "i1": 0.05, "a0": 15, "a1": 12, "total_reserves": 0.2}


def lines_of(name):
    lines = (HERE / name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def call_of(formula):
    """A call that values a formula of the catalogue."""
    parameters = {symbol.name: symbol for symbol in formula.parameters}
    settings = {
        name: (_AGES | _OTHERS).get(name, 2 if symbol.is_integer else 0.6)
        for name, symbol in parameters.items()
        if name not in ("x", "y", "i", "t", "z", "x0")
    }
    if "t" in parameters:
        settings["payments"] = 4
    if len(formula.ages) == 2:
        settings["spouse_age"] = 61
    if any(used.id == "R" for used in formula.uses):
        settings["benefits"] = [1, 3, 2, 4, 5, 6, 7, 8, 9]
    given = "".join(f", {name}={value}" for name, value in settings.items())
    return f'float(zf.precise_value("{formula.id}", "every_column.csv", 62, 0.04{given}))'


def record():
    cases = {
        "interfaces": INTERFACES,
        "commands": lines_of("commands.txt"),
        "calls": [*lines_of("calls.txt"), *map(call_of, catalogue().values())],
    }
    # A release's record is never written twice.
    with (HERE / "records" / f"{version('zinsfuss')}.jsonl").open("x", encoding="utf-8") as file:
        for kind, listed in cases.items():
            for case in listed:
                print(json.dumps([kind, case, observe(kind, case)], ensure_ascii=False), file=file)


if __name__ == "__main__":
    record()
