"""Every option of every command changes the result, is refused, or says that it has no effect.

Each command runs in a few scenes. In each scene, each of its options is added, or given another
value, and the results are compared. A new option needs a line in `VALUES`, and a scene in which it
has an effect.
"""

import re
import shlex
from contextlib import chdir
from functools import cache
from pathlib import Path

import openpyxl
import pytest

import zinsfuss as zf
from support import commands
from zinsfuss.api.core import files, naming
from zinsfuss.tables import loading, members
from zinsfuss.tables.workbooks import opening

COMMANDS = commands()

# Two values for each flag; the one that a scene does not have is tried. "command --flag" wins.
VALUES = {
    **dict.fromkeys(["--basis", "--female-basis", "--new-basis"], "other.xlsx book.xlsx"),
    **dict.fromkeys(["--column", "--female-column", "--new-column"], "women men"),
    **dict.fromkeys(["--sheet", "--female-sheet", "--new-sheet", "--members-sheet"], "B A"),
    **dict.fromkeys(["--improvement", "--female-improvement"], "fast.csv slow.csv"),
    "--spouse-improvement": "fast.csv slow.csv",
    **dict.fromkeys(["--growth", "--growth-before", "--salary-trend"], "3% 2%"),
    **dict.fromkeys(["--pension-trend", "--savings-rate", "--career-rise"], "3% 2%"),
    **dict.fromkeys(["--widow", "--women", "--minimum", "--orphan-share"], "30% 50%"),
    **dict.fromkeys(["--pension-share", "--invalidity-share", "--premium-share"], "30% 50%"),
    **dict.fromkeys(["--conversion", "--quantile", "--confidence", "--scale"], "30% 50%"),
    **dict.fromkeys(["--salary", "--savings", "--pension", "--size"], "90 70"),
    **dict.fromkeys(["--term", "--years", "--period", "--seed", "--jobs", "--terms"], "2 3"),
    **dict.fromkeys(["--waiting-years", "--settlement", "--rise-years"], "2 1"),
    **dict.fromkeys(["--payments", "--premium-payments", "--salary-rise"], "4 2"),
    **dict.fromkeys(["--retirement-age", "--index-cap", "--widow-cap", "--to"], "64 63"),
    **dict.fromkeys(["--age", "--spouse-age", "--career-end", "--widow-age"], "61 62"),
    **dict.fromkeys(["--on-invalidity", "--on-death"], "refund mean-reserve"),
    **dict.fromkeys(["--base-year", "--year"], "2019 2020"),
    **dict.fromkeys(["--derivative", "--derivatives"], "2 0"),
    **dict.fromkeys(["approximate --to", "bounds --to"], "6% 8%"),
    **dict.fromkeys(["approximate --method", "study --method"], "taylor pade"),
    "--across-ages": "shared formula",
    **dict.fromkeys(["--duration", "--modified-duration"], "3%=9.0 3%=8.9"),
    **dict.fromkeys(["--convexity", "--macaulay-convexity"], "3%=130 3%=135"),
    "methods --method": "c0*v^c1 c0+c1*v",
    "--assume": "i>0 i<0",
    "prove --using": "a_g(x)>=1 A(x)>0",
    "--at": "3% 5%",
    "--backend": "numpy numpy",
    "--benefits": "1,2,... 2,1,...",
    "--birth-year": "1970 1965",
    "--certificate": "out.json out.txt",
    "--complete": "qg qaa",
    "--convention": "woolhouse2 compound",
    "--within-year": "balducci constant-force",
    "--credits": "25:9% 25:8%",
    "--definitions": "other.txt own.txt",
    "--digits": "20 25",
    "--entry-age": "61 60",
    "--entry-ages": "61=1 60=1",
    "--age-rule": "last-birthday next-birthday",
    "--curve-column": "low high",
    "--curve-sheet": "B A",
    "--curve-unit": "months years",
    "--date": "2019-09-30 2020-09-30",
    "--holds": "'central death rates' survivors",
    "--unit": "percent 1",
    "--members-column": "salary=pension pension=salary",
    "--members-format": "month-first day-first",
    "--members-sex": "f=m m=f",
    "--members-status": "invalid=retired retired=invalid",
    "--members-unit": "monthly weekly",
    "--precision": "1 2",
    "--export": "c latex",
    "--fit": "values derivatives",
    "--format": "csv json",
    "--from": "2% 0%",
    "--funding-method": "puc schmauck",
    "--inputs": "3 2",
    "--k1": "0.7 0.8",
    "--known": "a_g(x)=14.7 A(x)=0.3",
    "--last-payment": "40 50",
    "--like": "a_i a_r",
    "--entrants": "3 2",
    "--model": "e2 c",
    "--start": "a:60=3 a:60=2",
    "--state": "b a",
    "--mean": "geometric harmonic",
    "--members": "others.xlsx members.xlsx",
    "--method": "puc schmauck",
    "--orphan-end": "25 22",
    "--output": "out.csv out.json",
    "--plan": "money.toml salary.toml",
    "--plot": "out.svg out.pdf",
    "--preset": "1985-women 1985-men",
    "--rate": "5% 3%",
    "--runs": "30 20",
    "--set": "share=2 share=1",
    "--sex": "female male",
    "--show": "errors summary",
    "--spot-curve": "steep.csv flat.csv",
    **dict.fromkeys(
        [
            f"{name} --spot-curve"
            for name in ("value", "distribution", "gradient", "prudent-reserve")
        ],
        "high.xlsx curves.xlsx",
    ),
    "--timeout": "1e-9 20",
    "--tolerance": "1e-2 1e-9",
    "--unfold": "1 2",
    "--series": "3 2",
    "--variable": "j i",
    "--value": "7 6",
    "--vary": "qr qy",
    "report --output": "out.html out.htm",
    "steady-state --tolerance": "20% 10%",
}

TABLE = "--basis book.xlsx --sheet A --column men"
SCALE = f"{TABLE} --improvement slow.csv --base-year 2020"
BORN = f"{SCALE} --birth-year 1965"
WOMEN = "--female-basis book.xlsx --female-sheet A --female-column women"
FILE = "--members members.xlsx --members-sheet A"
DATED = "--members dated.csv --date 2020-09-30 --members-format day-first"
YOUNGER = "--members births.xlsx --members-sheet A --year 2020"
FUND = f"{SCALE} {WOMEN} --female-improvement slow.csv {FILE} --year 2020 --plan salary.toml"
CURVE = "--spot-curve curves.xlsx --curve-sheet A --curve-column high"
LIKELY = "--rate 4% --runs 20 --confidence 20%,50%"
# One that reads every option of a quantity, and some that read few.
RICH = (
    f"own {BORN} --definitions own.txt --payments 2 --term 4 --growth 1% --growth-before 1% "
    "--set share=1"
)
COVER = "--definitions own.txt --term 4 --set share=1 --spouse-age 62"
QUANTITIES = [f"{RICH} --spouse-age 62", f"A_moment {TABLE}", f"a_r {TABLE}"]

SCENES = {
    "list": [""],
    "show": [
        "a_r",
        "a_r_growing(x,t=2) --series 2",
        "own(share=1) --definitions own.txt --derivative 1",
    ],
    "methods": ["", "--method c0+c1*v"],
    "prove": ["a_g(x)<=1/d", "A(x)=1-d*a_g(x)"],
    "derive": ["a_g(x,t=2) --known A(x)=0.3", "flips_a(78) --definitions own.txt --rate 3%"],
    "replay": ["proof.json"],
    "verify": [
        f"a_r {BORN} --format json",
        "a_aA --format json",
        "a_i_payments",
        f"A {TABLE} --format json",
    ],
    "report": [f"a_aA {BORN} --output out.htm"],
    "value": [
        *(f"{each} --age 62 --rate 4%" for each in QUANTITIES),
        f"ix {BORN} --age 62",
        f"a_r(x,t=12) {TABLE} --age 62 --rate 4%",
        f"V_teilwert {TABLE} --entry-age 60 --set widow_share=0.6 --age 62 --rate 4%",
        "beta --payments 12 --rate 4%",
        f"abar_g {TABLE} --age 61.5 --rate 4%",
        f"a_r {TABLE} --age 62 {CURVE}",
    ],
    "distribution": [
        f"a_rw_xy {BORN} --spouse-age 62 --age 62 --rate 4%",
        f"a_ai {TABLE} --age 62 --rate 4% --outcomes",
        f"a_r {TABLE} --age 62 {CURVE}",
        f"c_b {TABLE} {COVER} --age 62 --rate 4% --runs 20",
        "flips_a --definitions own.txt --age 62 --rate 4% --runs 20",
        f"A_mthly {TABLE} --age 62.5 --rate 4%",
    ],
    "cashflows": [f"{each} --age 62" for each in QUANTITIES],
    "duration": [
        f"{QUANTITIES[0]} --age 62 --rate 4%",
        f"a_r {TABLE} --age 62 --spot-curve flat.csv",
        f"a_r {TABLE} --age 62 {CURVE}",
    ],
    "implied-rate": [f"{each} --age 62 --value 6" for each in QUANTITIES[::2]],
    "gradient": [
        f"{QUANTITIES[0]} --age 62 --rate 4% --vary qaa",
        f"a_r_xy {TABLE} --age 62 --spouse-age 62 --rate 4% --vary qr",
        f"a_r {TABLE} --age 62 --vary qr {CURVE}",
    ],
    "approximate": [
        f"{QUANTITIES[0]} --age 62 --method pade --terms 3 --format json",
        f"a_r {TABLE} --age 62 --method taylor --from 1% --to 1.001% --tolerance 1e-16 --terms 6",
        f"a_r {TABLE} --age 62 --method c0+c1*v+c2*i --tolerance 1e-9",
        f"a_r {TABLE} --age 62..63 --across-ages shared --terms 2",
        f"{FUND} --method taylor --tolerance 1e-4",
        f"{TABLE} {WOMEN} {DATED} --method taylor --tolerance 1e-4",
    ],
    "bounds": [
        f"{QUANTITIES[0]} --age 62 --derivatives 0",
        f"a_r {TABLE} --age 62 --at 4% --rate 3% --derivatives 2",
        f"{FUND} --at 4% --rate 3% --derivatives 0",
        f"{TABLE} {WOMEN} {DATED} --at 4% --rate 3% --derivatives 0",
    ],
    "interpolate": [
        f"2%=14.904 5%=11.566 --rate 4% {TABLE} --age 62",
        "2%=14.904 5%=11.566 --rate 4% --k1 0.8",
        "2%=14.904 3%=13.615 5%=11.566 --rate 4%",
        "2%=14.904 3%=13.615 5%=11.566 --rate 4% --falling",
    ],
    "study": [
        f"{QUANTITIES[0].replace(BORN, TABLE)} --age 62 --rate 2% --at 4% --method pade --inputs 2",
        f"a_r {TABLE} --age 62 --rate 2% --at 4% --show constants",
        f"{TABLE} --age 62 --at 4% --show claims",
        f"a_r {TABLE} --age 62 --rate 2% --at 4% --method c0+c1*v --inputs 2",
    ],
    "reserve": [
        f"{BORN} --entry-age 60 --plan salary.toml",
        f"{BORN} --entry-age 63 --rate 4% --widow 50%",
        f"{TABLE} --entry-age 60 --rate 4% --compare",
        f"{TABLE} --entry-age 60 --rate 4% --on-invalidity reserve-or-minimum",
        FUND,
        f"{TABLE} {WOMEN} --members men.csv --rate 4% --output out.json",
        f"{TABLE} {WOMEN} --members widowers.csv --rate 4%",
        f"{TABLE} {WOMEN} {DATED} --rate 4%",
        f"{TABLE} --entry-age 63 {CURVE}",
    ],
    "project": [
        f"{TABLE} {WOMEN} --size 70 --entry-ages 60=1 --women 50% --plan salary.toml --years 7",
        f"{TABLE} --size 70 --entry-age 60 --years 7 --runs 20",
        f"{TABLE} --size 70 --entry-age 60 --years 7 --runs 20 --rate 4%",
        f"{TABLE} --size 70 --entry-age 60 --years 7 --plan money.toml",
        f"{TABLE} {WOMEN} {YOUNGER} --rate 4% --years 3",
        f"{TABLE} --members men.csv --rate 4% --years 3",
        f"{TABLE} {WOMEN} {DATED} --rate 4% --years 3",
        f"{SCALE} {WOMEN} --year 2020 --size 70 --entry-age 62 --women 50% --years 3",
        f"{TABLE} --model c {COVER} --size 70 --entry-age 60 --rate 4% --years 3",
        f"{TABLE} --model c {COVER} --start a:60=2 --closed --years 3",
        f"{TABLE} --model flow --definitions own.txt --start a:60=2 --closed --years 1",
    ],
    "steady-state": [
        f"{TABLE} {WOMEN} --size 70 --entry-ages 60=1 --women 50% --plan salary.toml",
        f"{TABLE} {WOMEN} {YOUNGER}",
        f"{TABLE} {WOMEN} {DATED}",
        f"{TABLE} --model c {COVER} --start a:60=2 --entry-age 60 --rate 4%",
        f"{TABLE} --model flow --definitions own.txt --start a:60=2 --entry-age 60",
    ],
    "prudent-reserve": [
        f"{BORN} --size 70 {LIKELY}",
        f"{SCALE} {WOMEN} --female-improvement slow.csv {FILE} --year 2020 {LIKELY}",
        f"{SCALE} {WOMEN} --members widows.csv --year 2020 {LIKELY}",
        f"{TABLE} --members men.csv {LIKELY.replace('--rate 4%', CURVE)}",
        f"{TABLE} {WOMEN} {DATED} {LIKELY}",
    ],
    "saxer": [
        f"{QUANTITIES[0]} --age 62 --rate 4% --vary qaa --scale 50%",
        f"{TABLE} {WOMEN.replace('female', 'new')} --age 62 --rate 4%",
        f"A_term {TABLE} --term 2 --age 62 --rate 4% --scale 50%",
    ],
    "thalmann": [
        f"{BORN} --entry-age 60 --to 63 --rate 4% --size 70 --salary 70 --salary-rise 2 "
        "--rise-years 1",
        f"{TABLE} --entry-age 60 --to 63 --rate 4% {YOUNGER}",
        f"{TABLE} --entry-age 60 --to 63 --rate 4% {FILE}",
        f"{TABLE} --entry-age 60 --to 63 --rate 4% {DATED}",
    ],
    "deprez": [
        f"{BORN} --entry-age 60 --career-end 62 --widow-age 64 --widow-cap 67",
        f"{TABLE} --entry-age 60 --annuities --widow-age 64 --widow-cap 67",
        "--entry-age 60 --preset 1985-women --index-cap 70",
    ],
    "basis show": [BORN, f"{SCALE} --format json", "sult"],
    "basis search": ["evk 1980"],
    "basis check": [f"{TABLE} --tolerance 1e-9", f"{TABLE} --complete qaa", SCALE],
}

# No scene shows an effect of these. Most are always refused; Numba is too slow to try.
NEVER = {
    **dict.fromkeys(["list", "show", "methods", "prove", "basis search"], "--precision"),
    "approximate": "--precision",
    "derive": "--precision",
    "basis check": "--spouse-improvement --improvement --base-year",
    "distribution": "--benefits --convention --growth --growth-before",
    "gradient": "--spouse-improvement",
    "project": "--jobs",
    "prudent-reserve": "--entry-age",
    "replay": "--timeout --precision",
    "report": "--backend --spouse-improvement",
    "steady-state": "--improvement --female-improvement --spouse-improvement --base-year",
    "study": "--birth-year",
    "thalmann": "--members-column --spouse-improvement --members-status --members-sex",
    "verify": "--backend --spouse-improvement --precision",
}

# By command and scene, the options that cannot be judged by comparing results.
UNJUDGED = {
    # They are read, but these values of them give the same.
    "approximate 0": "--tolerance",
    "basis check 2": "--tolerance",
    "deprez 1": "--widow",
    "gradient 0": "--spouse-age --entry-age --spouse-improvement",
    "gradient 1": "--payments",
    "project 3": "--women",
    "steady-state 3": "--tolerance",
    **dict.fromkeys([f"thalmann {n}" for n in (1, 2, 3)], "--members-status --members-sex"),
    **dict.fromkeys(["verify 0", "verify 1", "verify 3"], "--backend"),
    # It only changes the speed.
    **dict.fromkeys(["project 1", "project 2"], "--jobs"),
    # The rows repeat them, so they get a note although the output changes.
    "report 0": "--backend --spouse-improvement",
    "value 3": "--rate",
    "value 6": "--age",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("options")
    with chdir(folder):
        for name, factor in (("book", 1), ("other", 1.5)):
            _workbook(f"{name}.xlsx", A=_table(factor), B=_table(1.2 * factor))
        for name, pay in (("members", 50), ("others", 60)):
            _workbook(f"{name}.xlsx", A=_members("age", pay), B=_members("age", pay + 5))
        _workbook("births.xlsx", A=_members("birth_year", 50), B=_members("birth_year", 55))
        _workbook("curves.xlsx", A=_curves(1), B=_curves(2))
        _workbook("high.xlsx", A=_curves(3))
        header = "id,sex,age,status,pension\n"
        plan = '[benefits]\nunit = "{}"\nold_age = 1\npayments = {}\n[valuation]\nrate = 0.04\n'
        rich = "share*a_aA(x, t=t) + {}*(1 + j + s)*n*a_a(x) + a_r_xy(x, y)"
        own = "define own(x, y, n, t, j, s, share) = {}"
        models = """
            model m = (a -> b: ix(x), b -> a: qy(y), b -> c: qr(x)/9)
            define c(x, y, share) = present_value(m, pays=(b: {0}*share), until=x + n)
            define e2(x, y, share) = present_value(m, pays=(a: share), until=x + n)
            model flow = (a -> b: {0}/3, a -> c: mu_g(x), b -> c: 2*mu_g(x)), continuous
            model coin = (a -> b: 1/2, b -> a: 1/2)
            define flips(x) = present_value(coin, pays=(b: {0}), until=80)
        """
        for name, text in {
            "men.csv": header + "1,m,66,retired,10\n2,m,62,invalid,20\n",
            "dated.csv": "sex,born,hired,status,salary,pension\n"
            "m,02/12/1958,02/12/2018,active,50,20\nf,02/12/1958,02/12/2018,active,40,10\n"
            "f,02/12/1955,,invalid,30,10\nm,02/12/1953,,retired,30,10\n",
            "widows.csv": header + "1,f,62,widow,10\n2,f,62,retired,10\n",
            "widowers.csv": header + "1,m,66,widow,10\n",
            "slow.csv": "age,improvement\n" + "".join(f"{age},0.01\n" for age in range(130)),
            "fast.csv": "age,improvement\n" + "".join(f"{age},0.03\n" for age in range(130)),
            "proof.json": zf.prove("d = 1 - v").certificate(),
            "flat.csv": "maturity,rate\n1,2%\n9,2%\n",
            "steep.csv": "maturity,rate\n1,1%\n9,5%\n",
            "money.toml": plan.format("money", 3),
            "salary.toml": plan.format("salary", 1),
            "own.txt": own.format(rich.format(1)) + models.format(1),
            "other.txt": own.format(rich.format(1.01)) + models.format(2),
        }.items():
            Path(name).write_text(text)
    return folder


@pytest.fixture(scope="module", autouse=True)
def shortcuts(folder):
    """Thousands of runs read the same files, so each is read once."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for module, name in (
            (opening, "workbook_sheets"),
            (loading, "load_basis"),
            (members, "read_members"),
            (naming, "_parsed"),
        ):
            patch.setattr(module, name, cache(getattr(module, name)))
        patch.setattr(files, "save_figure", lambda _, path: path.touch())
        yield


def _workbook(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)


def _table(factor):
    """A short pension table for each sex, with select rates for retirees and for turnover."""
    rates = {"qaa": 2, "ix": 3, "sx": 4, "qi": 6, "qr": 5, "qg": 3, "qw": 4, "qy": 2}
    rates |= {"qr[0]": 1, "qr[1]": 2, "sx[0]": 9}
    names = [*rates, "hx", "yx", "kx", "zx"]

    def row(age, scale):
        scaled = (round(rate * scale * (age - 55) / 700, 5) for rate in rates.values())
        return [*scaled, 0.8, max(age - 1, 60), 0.5, 12]

    return [
        [None, *(sex for sex in ("men", "women") for _ in names)],
        ["age", *names, *names],
        *([age, *row(age, factor), *row(age, 0.7 * factor)] for age in range(60, 69)),
    ]


def _curves(factor):
    return [
        ["term", "high", "low"],
        *([term, f"{factor * term}%", f"{factor}%"] for term in (1, 5)),
    ]


def _members(kind, pay):
    people = [("m", 62, "active"), ("f", 61, "active"), ("m", 66, "retired"), ("f", 65, "invalid")]
    return [
        ["id", "sex", kind, "entry_age", "status", "salary", "pension"],
        *(
            [f"P{age}", sex, age if kind == "age" else 2020 - age, 60, status, pay, pay / 2]
            for sex, age, status in people
        ),
    ]


def varied(name, words, option):
    """The flag that is tried, and the words with that option added or changed."""
    flag = option.opts[0]
    if option.is_flag:
        # Of a pair such as --turnover/--no-turnover, one restates what holds anyway.
        if option.secondary_opts and name not in ("reserve", "approximate", "bounds"):
            flag = option.secondary_opts[0]
        return flag, None if flag in words else [*words, flag]
    first, second = shlex.split(VALUES.get(f"{name} {flag}", VALUES.get(flag)))
    if flag not in words:
        return flag, [*words, flag, first]
    at = words.index(flag) + 1
    return flag, [*words[:at], second if words[at] == first else first, *words[at + 1 :]]


def result(cli, name, words):
    """All that a run gives but its notes; and the flags that these say have no effect."""
    run, written = cli(name, *words), {}
    for path in Path().glob("out.*"):
        written[path.name] = path.read_bytes()
        path.unlink()
    noted = " ".join(re.findall(r"^note: (--.*?) ha(?:s|ve) no effect: ", run.err, re.MULTILINE))
    return (run.status, run.out, written), re.findall(r"--[\w-]+", noted), run.err


@pytest.mark.parametrize("name", COMMANDS)
def test_an_option_changes_the_result_or_says_that_it_does_not(cli, name):
    options = [each for each in COMMANDS[name].params if each.param_type_name == "option"]
    faults, effective = [], set()
    for number, scene in enumerate(SCENES[name]):
        words = shlex.split(scene)
        before, _, notes = result(cli, name, words)
        assert before[0] != 2, notes.splitlines()[-1]
        for option in options:
            flag, changed = varied(name, words, option)
            if changed is None or flag in UNJUDGED.get(f"{name} {number}", "").split():
                continue
            after, noted, _ = result(cli, name, changed)
            if after[0] == 2:
                continue
            if after != before and flag not in noted:
                effective.add(option.opts[0])
            elif after != before:
                faults.append(f"{flag} has an effect and a note in scene {number}")
            elif flag not in noted:
                faults.append(f"{flag} has neither an effect nor a note in scene {number}")
    idle = {option.opts[0] for option in options} - effective
    assert not faults, "\n".join(faults)
    assert idle == set(NEVER.get(name, "").split())
