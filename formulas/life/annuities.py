"""Running pensions of 1 a year on one life, for each of the four groups."""

from dataclasses import dataclass

from zinsfuss.formulas.basics.instalments import instalments
from zinsfuss.formulas.core.columns import qg, qi, qr, qw
from zinsfuss.formulas.core.constructors import present_value
from zinsfuss.formulas.core.nodes import Column
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL, STANDARD
from zinsfuss.formulas.core.symbols import j, n, t, x


@dataclass(frozen=True)
class Group:
    """Lives with one cause of exit."""

    who: str
    dies: Column


GROUPS = {
    "r": Group("a retiree", qr),
    "i": Group("an invalid", qi),
    "w": Group("a widow", qw),
    "g": Group("anyone in the whole population", qg),
}

annuity = {
    b: present_value(
        f"a_{b}",
        rf"\ddot{{a}}^{{{b}}}_{{x}}",
        f"A lifelong pension in advance to {group.who}.",
        stays=1 - group.dies(x),
        pays=instalments(1 - group.dies(x), t),
        source=NEUBURGER_MEINDL.section("1.3.1.7"),
    )
    for b, group in GROUPS.items()
}

temporary_annuity = {
    b: present_value(
        f"a_{b}_temp",
        rf"\ddot{{a}}^{{{b}}}_{{x:\overline{{n}}|}}",
        f"A pension in advance to {group.who}, for n years at most.",
        stays=annuity[b].stays,
        pays=annuity[b].pays,
        until=x + n,
        source=STANDARD,
    )
    for b, group in GROUPS.items()
}

deferred_annuity = {
    b: present_value(
        f"a_{b}_deferred",
        rf"{{}}_{{n|}}\ddot{{a}}^{{{b},def}}_{{x}}",
        f"A lifelong pension in advance to {group.who}, which starts after n years.",
        stays=annuity[b].stays,
        until=x + n,
        final=annuity[b](x, t),
        source=STANDARD,
    )
    for b, group in GROUPS.items()
}

increasing_annuity = {
    b: present_value(
        f"Ia_{b}",
        rf"(I\ddot{{a}})^{{{b}}}_{{x}}",
        f"A lifelong pension in advance to {group.who} of 1, 2, 3, … a year.",
        stays=annuity[b].stays,
        pays=annuity[b](x, t),
        source=STANDARD,
    )
    for b, group in GROUPS.items()
}

growing_annuity = {
    b: present_value(
        f"a_{b}_growing",
        rf"\ddot{{a}}^{{{b},gr}}_{{x}}",
        f"A lifelong pension in advance to {group.who}, raised at the rate j after each year.",
        stays=(1 + j) * annuity[b].stays,
        pays=annuity[b].pays,
        source=STANDARD,
    )
    for b, group in GROUPS.items()
}

annuity_in_arrears = {
    b: present_value(
        f"a_{b}_arrears",
        rf"a^{{{b}}}_{{x}}",
        f"A lifelong pension in arrears to {group.who}.",
        stays=annuity[b].stays,
        pays=annuity[b].pays - (1 - v * annuity[b].stays) / t,
        source=STANDARD,
    )
    for b, group in GROUPS.items()
}
