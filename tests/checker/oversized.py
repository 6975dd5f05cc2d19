"""Certificates that ask for far more work than their length suggests.

To see how long each takes to be refused, run `python -m checker.oversized` in tests/.
"""

import sys
from time import process_time

import zinsfuss as zf
from checker.notation import certificate, definition, entry_of, terms

HUGE = 10**15


def _claim(text):
    return lambda size: [entry_of(text)]


def _with(text="claim 0 = 0; evident", **parts):
    return lambda size: [entry_of(text) | {key: make(size) for key, make in parts.items()}]


def _reals(count):
    return [["real", f"a{n}"] for n in range(count)]


def _chain(first, later):
    """Each definition uses the one before it twice."""
    definitions = (f"define f{n}(a) = {later.replace('f', f'f{n - 1}')}" for n in range(1, 60))
    return _claim(f"define f0(a) = {first}; {'; '.join(definitions)}; claim f59(a) = 0; evident")


def _sharing(first, later):
    shared = (f"share {later.replace('s', f'shared({n})')}" for n in range(150))
    return _claim(f"share {first}; {'; '.join(shared)}; claim 0 = 0; have shared(150) > 0; evident")


def _dense(size):
    """Linear facts whose number squares with each unknown that is cancelled."""
    return [
        [
            ">=",
            [
                "+",
                *(
                    ["*", (n * n * k + k * k * n + n) % 19 - 9, a]
                    for k, a in enumerate(_reals(12), 1)
                ),
            ],
            -n,
        ]
        for n in range(1, 60)
    ]


def _lemma(number):
    part = {"name": f"L{number}", "claim": ["=", 0, 0], "conditions": [], "proof": [["evident"]]}
    return {"uses_assumptions": False, "measure": 0, "parts": [part]}


def _nested_sums(depth):
    body = "a*w(" + " + ".join(f"whole('k{n}')" for n in range(depth)) + ")"
    for n in range(depth):
        body = f"Sum(exp({body}), (whole('k{n}'), 0, n))"
    return body


OVERSIZED = {
    "a power of a number": _claim(f"claim 3^{HUGE} = 0; evident"),
    "a power of a sum": _claim(f"claim (a + b + 1)^{HUGE} = 0; evident"),
    "a power of 0": _claim(f"claim 0^{HUGE} = 1; evident"),
    "a power of an empty product": _with(claim=lambda _: ["=", ["^", ["*"], HUGE], 0]),
    "a power of a denominator": _claim(f"claim (a + 1)^-{HUGE} = 1 if a > 0; evident"),
    "a power in an exp": _claim(f"claim exp({HUGE}*log(3)) = 0; evident"),
    "a power of a root": _claim(f"claim (a + 1)^({HUGE + 1}/2) = 0 if a + 1 >= 0; evident"),
    "a power in a witness": _claim(f"claim 1 > 0; products [[(q(x)^0, {HUGE}, '>')]]"),
    "a tower of powers": _claim("claim 9^9^9^9 = 0; evident"),
    "a high degree": _claim(f"claim a^{HUGE} >= 0; between a, 0, 1, True, []"),
    "a degree just within reach": _claim("claim a^2000 >= 0; between a, 1/3, 7, True, []"),
    "a polynomial to factor": _claim("claim 0 > 0 if a^9240 > 1, b^9240 > 1, c^9240 > 1; evident"),
    "many polynomials to factor": _with(
        conditions=lambda size: [terms(f"a^120 > {n + 2}^120*b^120")[0] for n in range(size // 100)]
    ),
    "a polynomial with many factors modulo each prime": _claim(
        "claim 0 > 0 if a^4096 + b^4096 > 0, a^5040 > 1, a^2520 > b^2520; evident"
    ),
    "numbers to factor": _with(
        claim=lambda size: ["=", ["+", *(["log", HUGE - 1 - 2 * n] for n in range(size))], 0]
    ),
    "long numbers": _with(claim=lambda size: ["=", ["*", *[10**200 + 1] * (size // 5)], 0]),
    "long denominators": _with(
        claim=lambda size: ["=", ["+", *(["/", 1, 10**200 + n] for n in range(size // 5))], 0]
    ),
    "a long sum": _claim(f"claim Sum(w(k), (k, 0, {HUGE})) = 0; expand Sum(w(k), (k, 0, {HUGE}))"),
    "a long product": _claim(f"claim 0 = 1; expand Product(w(k), (k, 0, {HUGE}))"),
    "a long product of one factor": _claim(f"claim 0 = 1; expand Product(a, (k, 0, {HUGE}))"),
    "sums within sums": _claim(f"claim diff({_nested_sums(25)}, a, 9) = 0; evident"),
    "a high derivative": _claim("claim diff(exp(exp(a)/(1 + a^2)), a, 100) = 0; evident"),
    "definitions that square": _chain("a + 1", "f(a)*f(a + 1)"),
    "definitions that nest": _chain("log(a)", "f(f(a))"),
    "definitions that branch": _chain("a", "log(f(a + 1)) + exp(f(2*a))"),
    "shared numbers that square": _sharing("3", "s*s"),
    "shared sums that square": _sharing("a", "s*(s + b)"),
    "shared terms that branch": _sharing("a", "log(s) + max(s, 1)"),
    "shared sums that branch": _sharing("w(k)", "Sum(log(s + k) + log(s - k), (k, 0, n))"),
    "dense linear facts": _with(conditions=_dense),
    "many factors": _with(claim=lambda size: ["=", ["*", *_reals(size)], 0]),
    "many terms under a root": _with(
        claim=lambda size: ["=", ["^", ["+", *_reals(size)], ["/", 1, 2]], 0]
    ),
    "many terms to derive": _with(
        claim=lambda size: [
            "=",
            [
                "diff",
                ["+", *(["exp", ["*", a, ["real", "a0"]]] for a in _reals(size // 10))],
                ["real", "a0"],
                1,
            ],
            0,
        ]
    ),
    "many conditions": _with(conditions=lambda size: [[">=", a, 0] for a in _reals(size)]),
    "many equations": _with(conditions=lambda size: [["=", a, 0] for a in _reals(size)]),
    "many assumptions and lemmas": _with(
        at_every_age=lambda size: [[">=", a, 0] for a in _reals(size // 2)],
        lemmas=lambda size: [_lemma(n) | {"uses_assumptions": True} for n in range(size // 4)],
    ),
    "many lemmas": _with(lemmas=lambda size: [*map(_lemma, range(size // 2))]),
    "many steps": _with(proof=lambda size: [["have", ["=", 0, 0]], ["evident"]] * 2 * size),
    "many empty witnesses": _with(proof=lambda size: [["products", [[]] * 20 * size]]),
    "many claims": lambda size: [entry_of("claim 0 = 0; evident")] * (size // 3),
    "many definitions": _with(
        definitions=lambda size: [definition(f"f{n}() = 0") for n in range(size)]
    ),
    "many parameters": _with(
        definitions=lambda size: [{"name": "f", "parameters": _reals(size), "equals": 0}]
    ),
    "a catalogue name that explodes": _claim(
        f"define v(i) = i^{HUGE}; define d(i) = 0; define k(whole('t'), i) = 0\n"
        f"define instalments(p, whole('t'), i) = p^{HUGE}; define qg(x) = mortality(1)\n"
        "define a_g(x) = 0; claim 0 = 0; evident"
    ),
}
"""For each, the claims of a certificate. Its length grows with `size`, if it has long lists."""

if __name__ == "__main__":
    for name in sys.argv[1:] or OVERSIZED:
        text = certificate(*OVERSIZED[name](200_000))
        start = process_time()
        try:
            outcome = f"replays {len(zf.replay(text).rows())}"
        except zf.FormulaError as error:
            outcome = str(error)
        print(f"{process_time() - start:5.1f} s  {len(text):>10,}  {name}: {outcome[:110]}")
