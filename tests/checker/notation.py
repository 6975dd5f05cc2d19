"""Certificates written as mathematics. Statements are separated by lines or semicolons.

    define f(a) = a^2                     also: value(stays=..., pays=..., until=..., final=...)
    define g(x) = mortality(1)            a column of this kind, with the most that it can be
    define f(x, i) = states(V=value(stays=..., moves=[(W, ...)]), W=value(...), until=...)
    finally p = 0                         a column's value from ω on
    always w(x) >= 0                      an assumption at every age
    given force('q', 0, a) = c for [a] if a >= 0     an assumption on forces
    define M(a) = model(ages=[a], intensities=[('A', 'B', 1)])
    share a + b                           a shared term
    lemma L: a^2 > 0 if a > 0             `with assumptions` and `induction on n` may follow
    claim a*b >= 0 if a >= 0, b >= 0
    products [[(a, 1, '>='), (b, 1, '>=')]]     a step in the proof of the last lemma or claim

Goals that are open at the end of a proof are tried by `evident`, unless it ends with `qed`.
x, y, j, k, m and n are whole. K, K1 and U are the names that the checker gives to new indices.
"""

import ast
import json
import re

from zinsfuss.derivations.checker import replaying

USUAL = {
    "q": "q(x) = mortality(1)",
    "p": "p(x) = probability(1)",
    "s": "s(x) = age()",
    "w": "w(x) = entry()",
    "life": "life(x, i) = value(stays=1 - q(x), pays=1)",
    "temp": "temp(x, n, i) = value(stays=1 - q(x), pays=1, until=x + n)",
}
_NAMED = {
    "K": ["whole", "#0"],
    "K1": ["whole", "#1"],
    "U": ["real", "#0"],
    "omega": ["end"],
    "oo": None,
}
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_SIGNS = {ast.Eq: "=", ast.NotEq: "!=", ast.Gt: ">", ast.GtE: ">=", ast.Lt: "<", ast.LtE: "<="}
_BUILT_IN = ("exp", "log", "max", "min", "diff", "shared", "partial", "whole", "real")
_BUILT_IN += ("force", "survival", "chance")
_UNFINISHED = re.compile(r"claim 1: (?:lemma '(.*)': )?the proof ends before all is proved")


def _data(node):
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return _NAMED.get(name, ["whole" if name in "xyjkmn" else "real", name])
        case ast.List(parts) | ast.Tuple(parts):
            return [*map(_data, parts)]
        case ast.UnaryOp(ast.USub(), ast.Constant(number)):
            return -number
        case ast.UnaryOp(ast.USub(), operand):
            return ["-", _data(operand)]
        case ast.BinOp(left, operator, right):
            return [_OPERATORS[type(operator)], _data(left), _data(right)]
        case ast.Compare(left, [sign], [right]):
            return [_SIGNS.get(type(sign), "?"), _data(left), _data(right)]
        case ast.Call(ast.Name("Sum" | "Product" | "Integral" | "Least" as kind), [body, limits]):
            return [kind.lower(), *_data(limits), _data(body)]
        case ast.Call(ast.Name("Time"), [body, limits]):
            return ["time_integral", *_data(limits), _data(body)]
        case ast.Call(ast.Name("Limit"), [body, count]):
            return ["limit", _data(count), 1, None, _data(body)]
        case ast.Call(ast.Name(name), args):
            return [*(() if name in _BUILT_IN else ["call"]), name, *map(_data, args)]
    raise SyntaxError(ast.unparse(node))


def _parsed(text):
    return ast.parse(text.replace("^", "**").replace(" = ", " == "), mode="eval").body


def terms(text):
    """Terms, relations or witnesses, with commas between them."""
    return _data(_parsed(f"[{text}]"))


def definition(text):
    head, body = map(_parsed, text.split(" = "))
    own = {"name": head.func.id, "parameters": [*map(_data, head.args)]}
    match body:
        case ast.Call(ast.Name("value"), [], parts):
            return own | {"until": None, "final": 0} | {p.arg: _data(p.value) for p in parts}
        case ast.Call(ast.Name("model"), [], parts):
            return own | {p.arg: _data(p.value) for p in parts}
        case ast.Call(ast.Name("states"), [], parts):
            shared = {p.arg: _data(p.value) for p in parts if p.arg in ("until", "ages")}
            states = [_state(p.arg, p.value.keywords) for p in parts if p.arg not in shared]
            return {"parameters": own["parameters"], "until": None, "states": states} | shared
        case ast.Call(
            ast.Name("mortality" | "probability" | "age" | "entry" | "end" as kind), most
        ):
            return own | {"column": kind} | ({"at_most": _data(*most)} if most else {})
    return own | {"equals": _data(body)}


def _state(name, parts):
    own = {"stays": 0, "moves": [], "pays": 0, "final": 0} | {p.arg: _data(p.value) for p in parts}
    return own | {"name": name, "moves": {to: chance for (_, to), chance in own["moves"]}}


def _statement(text):
    claim, _, conditions = text.partition(" if ")
    return {"claim": terms(claim)[0], "conditions": terms(conditions), "proof": []}


def entry_of(text):
    """One claim of a certificate, with just the steps that are written."""
    usual = [name for name in USUAL if re.search(rf"\b{name}[(']", text) or name == "q"]
    definitions = [definition(USUAL[name]) for name in usual]
    entry = {"definitions": definitions, "at_every_age": [], "shared": [], "lemmas": []}
    for line in filter(None, map(str.strip, re.split("[;\n]", text))):
        word, _, rest = line.partition(" ")
        match word:
            case "define":
                definitions.append(definition(rest))
            case "always" | "share":
                entry["shared" if word == "share" else "at_every_age"] += terms(rest)
            case "given":
                claim, general, conditions = re.split(" for | if ", rest)
                assumed = _statement(f"{claim} if {conditions}") | {"for_every": terms(general)[0]}
                entry.setdefault("on_forces", []).append(assumed)
            case "finally":
                name, last = rest.split(" = ")
                entry.setdefault("in_the_end", {})[name] = terms(last)[0]
            case "lemma":
                name, statement = rest.split(": ")
                part = {"name": name} | _statement(statement)
                entry["lemmas"].append({"uses_assumptions": False, "measure": 0, "parts": [part]})
            case "with":
                entry["lemmas"][-1]["uses_assumptions"] = True
            case "induction":
                (entry["lemmas"][-1]["measure"],) = terms(rest.removeprefix("on "))
            case "claim":
                entry |= (part := _statement(rest))
            case _ if word != "qed":
                part["proof"].append([word, *terms(rest)])
    return entry


def certificate(*entries):
    return json.dumps({"format": 1, "claims": entries})


def refusal(entry, checker=replaying):
    """Why the checker rejects a claim; None if it replays."""
    try:
        checker.replay(certificate(entry))
    except checker.Rejected as error:
        return str(error)
    return None


def completed(text, checker=replaying):
    """The entry, with `evident` for each goal that this checker leaves open."""
    entry = entry_of(text)
    lemmas = [part for lemma in entry["lemmas"] for part in lemma["parts"]]
    while "qed" not in text and (found := _UNFINISHED.fullmatch(refusal(entry, checker) or "")):
        named = [part for part in lemmas if part["name"] == found[1]] or [entry]
        named[-1]["proof"].append(["evident"])
    return entry
