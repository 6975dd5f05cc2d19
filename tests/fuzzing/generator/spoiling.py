"""Small slips, which make a true draft false everywhere or only at an edge."""

from dataclasses import replace

from fuzzing.oracle.tables import COLUMNS
from fuzzing.syntax import Term, read

_OTHER_SIGNS = {
    "=": ("<", ">", "<=", ">=", "!="),
    "<=": ("<", "<", "=", ">=", "!="),
    ">=": (">", ">", "=", "<="),
}
_LOOKALIKES = (
    ("+", "-"), ("*", "/"), ("min", "max"), ("Sum", "Product"), ("i", "d", "delta"), ("n", "t"),
    ("x", "z"), ("qg", "qr", "qi"), ("a_g", "a_r", "a_i", "Ia_g", "a_g_arrears"), ("pa", "pai"),
    ("E", "npx", "A_term", "A_endowment", "a_g_temp"), ("a_ai", "a_aA", "a_aiA", "a_a"),
    ("a_rw", "a_iw", "a_gw"), ("D", "N", "C", "M"), ("0", "1", "2"),
)  # fmt: skip


def _slips(term):
    """What a term could be mistaken for."""
    for group in _LOOKALIKES:
        if term.head in group:
            yield from (Term(head, term.parts) for head in group if head != term.head)
    if term.head in ("x", "n", "z"):
        yield from (read(f"{term} + 1"), read(f"{term} - 1"))
    if term.head in ("+", "-", "*", "/", "min", "max"):
        yield from term.parts


def _one_branch(term):
    return term.parts if term.head in ("min", "max") else ()


def _variants(term, slips):
    """The term with one slip, at each place in turn."""
    yield from slips(term)
    for place, part in enumerate(term.parts):
        is_bound = (term.head, place) in (("", 0), ("diff", 1))
        for variant in () if is_bound else _variants(part, slips):
            yield Term(term.head, (*term.parts[:place], variant, *term.parts[place + 1 :]))


def _drafts(draft, slips):
    sides = (variant.parts for variant in _variants(read(draft.claim), slips))
    return [replace(draft, left=str(left), right=str(right)) for left, right in sides]


def with_one_case_only(draft):
    """All drafts in which one min or max has become one of its arguments."""
    return _drafts(draft, _one_branch)


def with_a_slip(pieces, draft):
    return pieces.random.choice(_drafts(draft, _slips) or [draft])


def with_a_case_forgotten(pieces, draft):
    return pieces.random.choice(with_one_case_only(draft) or [with_a_slip(pieces, draft)])


def with_another_sign(pieces, draft):
    return replace(draft, sign=pieces.random.choice(_OTHER_SIGNS.get(draft.sign, ("=", "<", ">"))))


def with_an_assumption_lost(pieces, draft):
    """Or kept only at one age."""
    assumed = [line for line in draft.above if line.startswith("assume")]
    if not assumed:
        return with_a_slip(pieces, draft)
    lost = pieces.random.choice(assumed)
    words = (f"{word}(x)" if word in COLUMNS else word for word in lost.split())
    at_one_age = " ".join(words)
    above = (at_one_age if line == lost else line for line in draft.above)
    return replace(draft, above=tuple(line for line in above if line != lost))


SPOILERS = (with_a_slip, with_a_case_forgotten, with_another_sign, with_an_assumption_lost)
