"""What was checked, as text. It is printed from the same terms that the checker has read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from zinsfuss.derivations.checker.polynomials import VARIABLES, Atom
from zinsfuss.derivations.checker.refusing import require, spend
from zinsfuss.derivations.checker.theory import states_of

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_COLUMNS = {
    "mortality": "between 0 and {}, and 1 from some age on",
    "probability": "between 0 and {}",
    "age": "a whole number, at least 0",
    "entry": "any number",
}


@dataclass(frozen=True)
class Stated:
    """A claim, with everything that gives it its meaning."""

    claim: str
    whole: list[str]
    real: list[str]
    conditions: list[str]
    definitions: dict[str, str]


def stated(entry: Mapping[str, Any], variables: frozenset[Atom]) -> Stated:
    relations = [entry["claim"], *entry["conditions"], *entry["at_every_age"]]
    on_forces = entry.get("on_forces", ())
    relations += [r for each in on_forces for r in (each["claim"], *each["conditions"])]
    _refuse_namesakes([side for each in relations for side in each[1:]])
    whole, real = (sorted(v.name for v in variables if v.kind == kind) for kind in VARIABLES)
    conditions = [_relation(each) for each in entry["conditions"]]
    conditions += [f"{_relation(each)} for every x" for each in entry["at_every_age"]]
    conditions += map(_assumption, on_forces)
    last = dict(entry.get("in_the_end", {}))
    conditions += [f"{name}(x) = {last[name]} from some age on" for name in last]
    parts = (each for definition in entry["definitions"] for each in states_of(definition))
    definitions = {each["name"]: definition_text(each) for each in parts}
    return Stated(_relation(entry["claim"]), whole, real, conditions, definitions)


def _refuse_namesakes(terms: Any) -> None:
    """Two variables or indices that would print alike could hide what a statement says."""

    def walk(term: Any) -> Iterator[tuple[str, str]]:
        spend(0)
        if isinstance(term, list | tuple) and term and term[0] in VARIABLES:
            yield term[0], term[1]
        elif isinstance(term, list | tuple):
            yield from (found for part in term for found in walk(part))

    found = set(walk(terms))
    require(len({name for _, name in found}) == len(found), "a name is both whole and real")


def _relation(relation: Any) -> str:
    sign, left, right = relation
    return f"{text(left)} {sign} {text(right)}"


def _assumption(part: Mapping[str, Any]) -> str:
    general = " and ".join(" ".join(each) for each in part["for_every"])
    where = ", ".join(map(_relation, part["conditions"]))
    return f"{_relation(part['claim'])} for every {general}{' with ' * bool(where)}{where}"


def terms_of(definition: Mapping[str, Any]) -> dict[str, Any]:
    """The parts of a definition that count."""
    if "column" in definition:
        keys = ["at_most"] * ("{}" in _COLUMNS[definition["column"]])
    elif "intensities" in definition:
        numbered = enumerate(definition["intensities"], 1)
        return {f"{n}. {source} -> {target}": mu for n, (source, target, mu) in numbered}
    elif "equals" in definition:
        keys = ["equals"]
    else:
        keys = ["stays", "pays"] + ["until", "final"] * (definition["until"] is not None)
        moves = {f"to {state}": chance for state, chance in definition.get("moves", {}).items()}
        return {"stays": definition["stays"], **moves} | {key: definition[key] for key in keys}
    return {key: definition[key] for key in keys}


def definition_text(definition: Mapping[str, Any]) -> str:
    parameters, parts = definition["parameters"], terms_of(definition)
    _refuse_namesakes([*parameters, *parts.values()])
    head = text(["call", definition["name"], *parameters])
    if "column" in definition:
        return f"{head} is {_COLUMNS[definition['column']].format(*map(text, parts.values()))}"
    if "equals" in parts:
        return f"{head} = {text(parts['equals'])}"
    listed = [f"{key}={text(part)}" for key, part in parts.items()]
    if "ages" in definition:
        _refuse_namesakes([*parameters, *definition["ages"]])
        listed.append(f"ages=({', '.join(map(text, definition['ages']))})")
    kind = "model" if "intensities" in definition else "present_value"
    return f"{head} = {kind}({', '.join(listed)})"


def text(term: Any, within: int = _SUM) -> str:
    """A term, in brackets if it binds less tightly than what it stands within."""
    spend(0)
    match term:
        case int():
            words, binds = str(term), _ATOM if term >= 0 else _SUM
        case ["whole" | "real", name]:
            words, binds = name, _ATOM
        case ["+", *terms]:
            words, binds = " + ".join(map(text, terms)).replace(" + -", " - ") or "0", _SUM
        case ["-", *first, last]:
            words, binds = "".join(f"{text(a)} " for a in first) + "-", _SUM
            words += " " * len(first) + text(last, _PRODUCT)
        case ["*", *terms]:
            words, binds = "*".join(text(a, _PRODUCT) for a in terms) or "1", _PRODUCT
        case ["/", a, b]:
            words, binds = f"{text(a, _PRODUCT)}/{text(b, _POWER)}", _PRODUCT
        case ["^", a, b]:
            words, binds = f"{text(a, _ATOM)}^{text(b, _ATOM)}", _POWER
        case ["sum" | "product" | "integral" as kind, index, lower, upper, body]:
            limits = f"{text(index)}, {text(lower)}, {'oo' if upper is None else text(upper)}"
            words, binds = f"{kind.title()}({text(body)}, ({limits}))", _ATOM
        case ["time_integral", *parts]:
            words, binds = text(["integral", *parts]), _ATOM
        case ["limit", index, _, _, body]:
            words, binds = f"Limit({text(body)}, {text(index)}, oo)", _ATOM
        case ["diff_at", by, place, order, body]:
            words, binds = f"diff({text(body)}, {text(by)} = {text(place)}, {order})", _ATOM
        case ["force", name, order, age]:
            words, binds = f"Force({name}{f', order {order}' * bool(order)})({text(age)})", _ATOM
        case ["survival", name, *args]:
            words, binds = f"Survival({name})({', '.join(map(text, args))})", _ATOM
        case ["chance", name, source, target, *args]:
            head = f"Chance({name}, {source} -> {target})"
            words, binds = f"{head}({', '.join(map(text, args))})", _ATOM
        case ["least", index, lower, upper, body]:
            last = "on" if upper is None else f"to {text(upper)}"
            words, binds = f"min({text(body)} for {text(index)} from {text(lower)} {last})", _ATOM
        case ["call", name, *args]:
            words, binds = f"{name}({', '.join(map(text, args))})", _ATOM
        case ["partial", name, orders, *args]:
            words, binds = f"Partial({name}, {list(orders)})({', '.join(map(text, args))})", _ATOM
        case [name, *args]:
            words, binds = f"{name}({', '.join(map(text, args))})", _ATOM
    return words if binds >= within else f"({words})"
