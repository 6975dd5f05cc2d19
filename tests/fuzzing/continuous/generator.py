"""Known results, moved to other ages, combined, put under other assumptions, and spoiled."""

import re
from typing import NamedTuple

from support import DATA

_ASSUMED = {
    "$u": "within_year = uniform",
    "$c": "mu_g = c",
    "$m": "mu_g(x) = 1/(w - x)",
}
_OTHERS = [*_ASSUMED.values(), "within_year = constant-force", "within_year = balducci", "i >= 0"]
_TWINS = re.compile(r"\{(.*?)\|(.*?)\}")
_SIGN = re.compile(r" (<=|>=|=|<|>) ")
_MOVED = {
    "x": ["(x+1/2)", "(x+1)", "(x+n)", "(x+3/4)"],
    "n": ["(n+1/2)", "(2*n)", "1", "(3/2)", "(n-1)", "0"],
    "y": ["x", "(y+1/2)"],
}
_ALIKE = [
    ["abar_g", "Abar_g", "ebar_g", "a_g", "A"],
    ["abar_g_temp", "Abar_g_term", "Abar_g_endowment", "ebar_g_temp", "E", "npx", "a_g_temp"],
    ["delta", "i", "d"],
    ["mu_g", "qg"],
    ["+", "-"],
    ["1", "2", "0"],
    ["oo", "n", "1"],
]
_FACTORS = ["1", "-1", "v", "npx(x,n)", "mu_g(x)", "abar_g(x)", "1/npx(x,1)", "(n-1)"]


class Derivation(NamedTuple):
    assumed: tuple[str, ...]
    left: str
    sign: str
    right: str

    def __str__(self):
        return "\n".join([*(f"assume {each}" for each in self.assumed), " ".join(self[1:])])


def _known(random):
    lines = (DATA / "continuous_claims.txt").read_text("utf-8").splitlines()
    line = random.choice([e for e in lines if not re.match("#|variable|define|model", e)])
    *assumed, claim = _TWINS.sub(random.choice([r"\1"] * 5 + [r"\2"]), line).split("; ")
    assumed = (_ASSUMED.get(each, each.removeprefix("assume ")) for each in assumed)
    return Derivation(tuple(assumed), *_SIGN.split(claim))


def _moved(random, claim):
    name = random.choice([*_MOVED])
    if (
        re.search(rf", {name}\)|, {name}, oo", claim.left + claim.right)
        and "(x, " not in claim.left
    ):
        return claim
    new = random.choice(_MOVED[name])
    left, right = (re.sub(rf"\b{name}\b", new, side) for side in (claim.left, claim.right))
    return claim._replace(left=left, right=right)


def _combined(random, claim):
    other, factor = _known(random), random.choice(_FACTORS)
    left, right = (f"{claim[at]} + {factor}*({other[at]})" for at in (1, 3))
    return claim._replace(left=left, right=right)


def _assumed(random, claim):
    kept = [each for each in claim.assumed if random.random() < 0.5]
    new = random.choice(_OTHERS)
    is_apart = new == "i >= 0" or not any(re.match("within|mu_", each) for each in kept)
    return claim._replace(assumed=(*kept, *[new] * is_apart))


def _spoiled(random, claim):
    words = re.split(r"(\w+|[+-])", claim.right)
    places = [(at, group) for at, word in enumerate(words) for group in _ALIKE if word in group]
    if places:
        at, group = random.choice(places)
        words[at] = random.choice(group)
    return claim._replace(right="".join(words))


def _compared(random, claim):
    return claim._replace(sign=random.choice(["<=", ">=", "<", ">", "="]))


def _derived(random, claim):
    by = random.choice("xni")
    return claim._replace(left=f"diff({claim.left}, {by})", right=f"diff({claim.right}, {by})")


def random_derivation(random):
    claim = _known(random)
    changes = [_moved, _moved, _combined, _assumed, _assumed, _spoiled, _compared, _derived]
    for change in random.sample(changes, random.choice([1, 2, 2, 3])):
        claim = change(random, claim)
    return claim
