"""Certificates changed at random. Whatever still replays must be true by direct sums.

For a long run: `python -m checker.changing SEED COUNT` in tests/.
"""

import json
import sys
from collections import Counter
from functools import cache
from itertools import islice
from random import Random

from checker.direct_sums import trials
from checker.notation import completed, refusal
from checker.weakening import CONDITIONS
from support import DATA
from zinsfuss.derivations.checker import replaying

STORED = DATA / "certificate_format_1.json"
_SIGNS = ("=", "!=", ">", ">=", "<", "<=")
_STATEMENT = ("claim", "conditions", "at_every_age", "definitions")


@cache
def originals():
    """The prover's own proofs, and the small ones that each come close to a side condition."""
    stored = [json.dumps(each) for each in json.loads(STORED.read_text("utf-8"))["claims"]]
    small = (completed(each.true) for each in CONDITIONS if each.kind == "false")
    return stored, sorted({*map(json.dumps, small)})


def places(data):
    """Each part, with the list or dictionary that holds it and its key there."""
    for key, part in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key, part
        if isinstance(part, list | dict):
            yield from places(part)


def _statements(entry):
    return [entry, *(part for lemma in entry["lemmas"] for part in lemma["parts"])]


def _change_a_number(data, random):
    numbers = [(holder, key) for holder, key, part in places(data) if type(part) is int]
    holder, key = random.choice(numbers)
    holder[key] = random.choice([holder[key] + 1, holder[key] - 1, -holder[key] or 2])


def coefficient(entry, random):
    _change_a_number(random.choice([entry, [entry["claim"], entry["conditions"]]]), random)


def condition(entry, random):
    """One is dropped, or gets another sign or bound."""
    lists = [entry["at_every_age"], *(each["conditions"] for each in _statements(entry))]
    conditions = random.choice([each for each in lists if each])
    chosen = random.choice(conditions)
    match random.randrange(3):
        case 0:
            conditions.remove(chosen)
        case 1:
            chosen[0] = random.choice(_SIGNS)
        case 2:
            chosen[2] = ["+", chosen[2], random.choice([-1, 1, ["/", -1, 2]])]


def sign(entry, random):
    """That of the claim; at times with the same sign wherever else it stands."""
    old, entry["claim"][0] = entry["claim"][0], random.choice(_SIGNS)
    for holder, key, part in places(entry) if random.random() < 0.5 else ():
        if part == old:
            holder[key] = entry["claim"][0]


def definition(entry, random):
    used = json.dumps([entry["claim"], entry["definitions"]])
    chosen = random.choice([d for d in entry["definitions"] if f'"call", "{d["name"]}"' in used])
    if "column" in chosen:
        chosen["column"] = random.choice(["mortality", "probability", "age", "entry"])
        chosen["at_most"] = random.choice([1, 1, 2, ["/", 1, 2]])
    elif random.random() < 0.5:
        _change_a_number(chosen, random)
    else:
        key = random.choice(
            [k for k in ("equals", "stays", "pays", "until", "final") if k in chosen]
        )
        chosen[key] = [random.choice("+*"), chosen[key] or 0, random.choice([-1, 2])]


def dropped_step(entry, random):
    proof = random.choice(_statements(entry))["proof"]
    del proof[random.randrange(len(proof))]


def term_everywhere(entry, random):
    """The same change in the statement and in the proof, which then often still fits."""
    heads = ("whole", "real", "call", "+", "*")
    parts = [part for _, _, part in places(entry["claim"]) if isinstance(part, list) and part]
    old = random.choice([part for part in parts if part[0] in heads])
    new = random.choice([["+", old, 1], ["-", old], ["*", 2, old], ["/", old, 2], 0, -1])
    for key in entry.keys() - {"definitions"}:
        entry[key] = json.loads(json.dumps(entry[key]).replace(json.dumps(old), json.dumps(new)))


CHANGES = (coefficient, condition, sign, definition, dropped_step, term_everywhere)


def changed(seed):
    """Without end: the kinds of change, the claim, and whether it states something else now."""
    random, (stored, small) = Random(seed), originals()
    while True:
        text = random.choice(stored if random.random() < 0.15 else small)
        entry, original = json.loads(text), json.loads(text)
        changes = random.choices(CHANGES, k=random.choice([1, 1, 2]))
        try:
            for change in changes:
                change(entry, random)
        except (IndexError, ValueError):  # It has nothing of that kind to change.
            continue
        if entry != original:
            names = [change.__name__ for change in changes]
            yield names, entry, any(entry[key] != original[key] for key in _STATEMENT)


def run(seed, count, checker=replaying):
    """What happened how often, and the first false statement that replays."""
    counts = Counter()
    for names, entry, is_new in islice(changed(seed), count):
        counts.update(f"{name} tried" for name in names)
        if refusal(entry, checker):
            continue
        counts.update(["replayed", *(f"{name} replayed" for name in names)])
        if is_new:
            found = [*islice(trials(entry, 100), 15)]
            counts.update(["new statements", *["new statements evaluated"] * bool(found)])
            if wrong := [drawn for is_true, drawn in found if not is_true]:
                return counts, (entry, wrong[0])
    return counts, None


if __name__ == "__main__":
    counts, false = run(*map(int, sys.argv[1:]))
    print(*(f"{count:7} {name}" for name, count in sorted(counts.items())), sep="\n")
    sys.exit(false and f"A false statement replays: {false}")
