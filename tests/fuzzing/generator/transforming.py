"""Changes to a draft that keep it true, but for edges: a range left, a divisor of 0, a sign."""

from dataclasses import replace

from fuzzing.generator import pieces as kinds
from fuzzing.generator.drafts import Draft, mentions, substituted
from fuzzing.generator.facts import FACTS
from fuzzing.oracle.catalogue import PARAMETERS
from fuzzing.syntax import Term, read

_REVERSED = {"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_INDICES = ("k", "m", "b", "c", "w", "h", "r")
_NAMES = ("f", "g", "f2", "g2", "f3", "g3")
_FUNCTIONS = (
    "sqrt(#)", "log(#)", "exp(#)", "(#)^2", "(#)^3", "(#)^n", "(#)^(1/t)", "min(#, ?)", "max(#, 0)",
    "max(#, ?)", "1/(#)", "sqrt((#)^2)",
)  # fmt: skip
_DISGUISES = (
    "(#)*(@)/(@)", "# + (@) - (@)", "# + 0/(@)", "(#)*(@)^0", "sqrt(#)^2", "sqrt((#)^2)",
    "exp(log(#))", "log(exp(#))", "1/(1/(#))", "max(#, 0)", "min(#, ?)", "(#)*sqrt(@)^2/(@)",
    "# + Sum(@, (l, ?, n))", "(#)*Product(@, (l, n + 1, n))", "# + 0^n", "# + max(0, n - ?)",
    "# + Sum(max(0, 1 - (l - ?)^2), (l, 0, oo)) - 1", "# + max(0, x - ?)",
)  # fmt: skip
_LIMITS = ("0, n - 1", "0, n", "1, n", "0, 2", "t, n", "n, ?", "2, 0", "0, z - x - 1", "1, t")


def _variable_in(pieces, draft):
    present = [name for name in kinds.ARGUMENTS if mentions(draft.claim, name)]
    return pieces.random.choice(present or ["x"])


def at_other_arguments(pieces, draft, variable=None):
    variable = variable or _variable_in(pieces, draft)
    value = pieces.one_of(kinds.ARGUMENTS[variable])
    return draft.on_both_sides(lambda side: substituted(side, variable, value))


def at_another_rate(pieces, draft):
    rate = read(pieces.one_of(kinds.RATES))

    def moved(term):
        if term.head in ("v", "d", "delta"):
            return moved(read({"v": "1/(1 + i)", "d": "i/(1 + i)"}.get(term.head, "log(1 + i)")))
        parts = tuple(map(moved, term.parts))
        if parts and "i" in PARAMETERS.get(term.head, ()) and "i" not in term.named:
            parts += (Term("i=", (rate,)),)
        return rate if term.head == "i" else Term(term.head, parts)

    return draft if "diff" in draft.claim else draft.on_both_sides(lambda s: str(moved(read(s))))


def multiplied(pieces, draft):
    factor = pieces.quantity() if draft.sign == "=" else pieces.one_of(kinds.NEVER_NEGATIVE)
    return draft.on_both_sides(lambda side: f"({factor})*({side})")


def divided(pieces, draft):
    divisor = pieces.quantity()
    return draft.on_both_sides(lambda side: f"({side})/({divisor})")


def rearranged(pieces, draft):
    term = pieces.quantity()
    return pieces.random.choice(
        [
            Draft(draft.above, draft.right, _REVERSED[draft.sign], draft.left),
            replace(draft, left=f"{draft.left} - ({draft.right})", right="0"),
            replace(draft, left=f"({draft.left})/({draft.right})", right="1"),
            draft.on_both_sides(lambda side: f"{side} + {term}"),
        ]
    )


def weakened(pieces, draft):
    if draft.sign == "=":
        draft = replace(draft, sign=pieces.random.choice(["<=", ">="]))
    more = "+" if "<" in draft.sign else "-"
    return replace(draft, right=f"{draft.right} {more} ({pieces.one_of(kinds.NEVER_NEGATIVE)})")


def combined(pieces, draft):
    other = Draft.of(pieces.one_of([fact for fact in FACTS if " = " in fact.split(";")[-1]]))
    pattern = pieces.random.choice(["{} + ({})", "{} - ({})", "({})*({})"])
    left, right = pattern.format(draft.left, other.left), pattern.format(draft.right, other.right)
    return Draft((*other.above, *draft.above), left, draft.sign, right)


def through_a_function(pieces, draft):
    function = pieces.one_of(_FUNCTIONS)
    return draft.on_both_sides(lambda side: function.replace("#", side))


def disguised(pieces, draft):
    disguise = pieces.one_of(_DISGUISES).replace("@", pieces.quantity())
    side = pieces.random.choice(["left", "right"])
    return replace(draft, **{side: disguise.replace("#", getattr(draft, side))})


def differentiated(pieces, draft):
    order = pieces.random.choice(["", "", ", 2"])
    return draft.on_both_sides(lambda side: f"diff({side}, i{order})")


def summed(pieces, draft):
    index, variable = draft.unused(_INDICES), _variable_in(pieces, draft)
    value = {"x": f"x + {index}", "n": index, "t": f"{index} + 1"}[variable]
    limits = pieces.one_of(_LIMITS)
    loops = [f"Sum(#, ({index}, {limits}))"] * 3 + [f"Product(#, ({index}, {limits}))"]
    loop = pieces.random.choice([*loops, f"Sum(npx(x, {index})*(#), ({index}, 0, oo))"])
    return draft.on_both_sides(lambda side: loop.replace("#", substituted(side, variable, value)))


def abbreviated(pieces, draft):
    """One side becomes a definition, which need not list its n or t."""
    side, name = pieces.random.choice(["left", "right"]), draft.unused(_NAMES)
    body = getattr(draft, side)
    listed = ["x", *(["y"] if mentions(body, "y") else [])]
    listed += [each for each in "ntz" if mentions(body, each) and pieces.chance(0.6)]
    call = f"{name}({', '.join(listed)})"
    return replace(draft.below(f"define {call} = {read(body)}"), **{side: call})


def assuming(pieces, draft):
    """Mostly about something that the text names."""
    names = {term.head for term in read(draft.claim).walk() if term.head.isidentifier()} | {"i"}
    candidates = [pieces.one_of(kinds.ASSUMPTIONS) for _ in range(3)]
    fitting = (each for each in candidates if each.split()[0].split("(")[0] in names)
    return draft.below(f"assume {next(fitting, candidates[0])}")


TRANSFORMATIONS = (
    *[at_other_arguments, multiplied, assuming] * 3,
    *[disguised, rearranged, abbreviated, summed] * 2,
    at_another_rate,
    divided,
    weakened,
    combined,
    through_a_function,
    differentiated,
)
