"""What can happen to a member within one year."""

from sympy import Expr

from zinsfuss.formulas.core.columns import hx, ix, qaa, qg, qi, qr, qw, yx
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Explicit
from zinsfuss.formulas.core.sources import MID_YEAR, NEUBURGER_MEINDL, UNIFORM_EXITS
from zinsfuss.formulas.core.symbols import q, x

SOURCE = NEUBURGER_MEINDL.section("1.2.1")

survives_second_half = formula(
    "p_half",
    "{}_{1/2}p(q)",
    "Someone alive at mid-year survives the year, at a yearly death rate q.",
    equals=(1 - q) / (1 - q / 2),
    assumes=(UNIFORM_EXITS, MID_YEAR),
    source=SOURCE,
)

dies_in_second_half = formula(
    "q_half",
    "{}_{1/2}q(q)",
    "Someone alive at mid-year dies within the year, at a yearly death rate q.",
    equals=1 - survives_second_half(q),
    source=SOURCE,
)

stays_active = formula(
    "pa",
    "p^{a}_{x}",
    "An active member is still active after a year.",
    equals=1 - ix(x) - qaa(x),
    source=SOURCE,
)

active_at_mid_year = formula(
    "pa_mid",
    "e_{x}",
    "An active member is still active at mid-year.",
    equals=1 - (ix(x) + qaa(x)) / 2,
    assumes=(UNIFORM_EXITS, MID_YEAR),
    source=NEUBURGER_MEINDL.section("1.2.2"),
)

stays_active_second_half = formula(
    "pa_half",
    "{}_{1/2}p^{a}_{x}",
    "A member active at mid-year is still active at the year's end.",
    equals=stays_active(x) / active_at_mid_year(x),
    source=NEUBURGER_MEINDL.section("1.2.2"),
)

disabled_in_second_half = formula(
    "ix_half",
    "{}_{1/2}i_{x}",
    "A member active at mid-year becomes invalid within the year.",
    equals=ix(x) / (2 * active_at_mid_year(x)),
    source=NEUBURGER_MEINDL.section("1.2.2"),
)

dies_active_in_second_half = formula(
    "qaa_half",
    "{}_{1/2}q^{aa}_{x}",
    "A member active at mid-year dies as such within the year.",
    equals=qaa(x) / (2 * active_at_mid_year(x)),
    source=NEUBURGER_MEINDL.section("1.2.2"),
)

disabled_and_survives = formula(
    "pai",
    "p^{ai}_{x}",
    "An active member becomes invalid and survives the year.",
    equals=ix(x) * survives_second_half(qi(x)),
    source=SOURCE,
)

disabled_and_dies = formula(
    "qai",
    "q^{ai}_{x}",
    "An active member becomes invalid and dies in the same year.",
    equals=ix(x) * dies_in_second_half(qi(x)),
    source=SOURCE,
)

active_dies = formula(
    "qa",
    "q^{a}_{x}",
    "An active member dies within a year, as an active or as an invalid.",
    equals=qaa(x) + disabled_and_dies(x),
    source=SOURCE,
)


def widow_transition(id: str, latex: str, death: str, probability: Expr, source: str) -> Explicit:
    return formula(
        id,
        latex,
        f"{death}, and leaves a widow who survives the year.",
        equals=probability * hx(x) * survives_second_half(qw(yx(x))),
        source=source,
    )


leaves_widow = {
    group: widow_transition(f"p{group}w", f"p^{{{group}w}}_{{x}}", death, dies(x), SOURCE)
    for group, dies, death in [
        ("r", qr, "A retiree dies"),
        ("i", qi, "An invalid dies"),
        ("g", qg, "Anyone in the whole population dies"),
        ("aa", qaa, "An active member dies as such"),
        ("ai", disabled_and_dies, "An active member becomes invalid, dies"),
        ("a", active_dies, "An active member dies, as an active or as an invalid"),
    ]
}
