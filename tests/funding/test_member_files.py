import csv
import json
from datetime import date

import pytest

import zinsfuss as zf
from support import ROOT
from zinsfuss.api.core.results import Result

HEADER = "id,sex,age,entry_age,status,salary,pension\n"
MIXED = (
    HEADER + "a,m,45,30,active,50000,2\nb,f,50,25,active,70000,3\nc,f,40,,vested,,5\n"
    "d,m,55,,invalid,,7\ne,m,70,,retired,,11\nf,f,80,,widow,,13\ng,m,80,,widow,,17\n"
)
COMMAND = "reserve --rate 4% --widow 60% --payments 12"


def expected(derivative=0):
    def value(name, sex, age, **settings):
        function = zf.lambdify(name, f"default-{sex}", 65, 12, derivative, **settings)
        return function(age, 0.04)

    return [
        2 * value("V_teilwert", "male", 45, entry_age=30, widow_share=0.6),
        3 * value("V_teilwert", "female", 50, entry_age=25, widow_share=0.6),
        5 * value("a_aiA + 0.6*a_aw", "female", 40),
        7 * value("a_i + 0.6*a_iw", "male", 55),
        11 * value("a_r + 0.6*a_rw", "male", 70),
        13 * value("a_w", "male", 80),
        17 * value("a_w", "female", 80),
    ]


def test_values_totals_and_durations(cli, write):
    printed = cli(f"{COMMAND} --format json --members", write(MIXED)).rows
    values, slope, total = expected(), sum(expected(derivative=1)), printed["totals"][-1]
    assert [row["reserve"] for row in printed["members"]] == pytest.approx(values, rel=1e-13)
    assert (total["members"], total["reserve"]) == (7, pytest.approx(sum(values), rel=1e-13))
    assert total["modified_duration"] == pytest.approx(-slope / sum(values), rel=1e-12)
    assert total["duration"] == pytest.approx(-1.04 * slope / sum(values), rel=1e-12)


def test_collective_premiums(cli, write):
    printed = cli(f"{COMMAND} --format json --members", write(MIXED)).rows
    his, hers = (row["premium"] for row in printed["members"][:2])
    a, b = zf.lambdify("a_a")(45, 0.04), zf.lambdify("a_a", "default-female")(50, 0.04)
    assert printed["collective_premiums"][1] == {
        "per": "salary",
        "average": pytest.approx((his + hers) / 120_000),
        "technical": pytest.approx((his * a + hers * b) / (50_000 * a + 70_000 * b)),
    }


def test_a_salary_in_the_file_is_todays(cli, write):
    plan = ROOT / "examples" / "final_salary.toml"
    alone = cli("reserve --entry-age 30 --age 45 --format json --plan", plan).rows[0]
    listed = cli("reserve --format json --plan", plan, "--members", write(MIXED)).rows["members"]
    assert listed[0]["reserve"] == pytest.approx(alone["reserve"] * 50_000 / 1.02**15, rel=1e-13)


def test_each_member_has_the_rates_of_a_generation(cli, write):
    scale = write("age,rate\n" + "".join(f"{age},0.01\n" for age in range(130)), "scale.csv")
    members = write("id,birth_year,entry_age,status\na,1980,30,active\nb,1970,30,active\n")
    options = f"{COMMAND} --year 2025 --base-year 2012 --format json --improvement"
    printed = cli(options, scale, "--members", members).rows["members"]
    basis = zf.load_basis(improvement=scale, base_year=2012)
    for row, born in zip(printed, (1980, 1970), strict=True):
        own = zf.lambdify("V_teilwert", basis, 65, 12, birth_year=born, x_e=30, widow_share=0.6)
        assert row["reserve"] == pytest.approx(own(2025 - born, 0.04), rel=1e-13)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("h,m,150,,retired,,1", "column qr of basis default-male has no age 150"),
        ("h,m,66,65,active,1,1", "the entry age 65 must lie"),
        ("h,m,40,30,active,1,", "this active member needs a pension"),
        ("h,m,forty,30,active,1,1", "age 'forty'"),
    ],
)
def test_no_total_leaves_out_a_bad_row(cli, write, row, cause):
    assert f"row 9: {cause}" in cli(f"{COMMAND} --members", write(MIXED + row)).error


def test_ids_stay_text(cli, write):
    ids = ["=1+1", "007", "-5", "@x", "1e5", "3/4", "12345678901234567", "TRUE"]
    members = write(HEADER + "".join(f"{id},m,70,,retired,,1\n" for id in [*ids, "A7"]))
    as_json = cli(f"{COMMAND} --format json --members", members).rows["members"]
    as_csv = csv.DictReader(cli(f"{COMMAND} --format csv --members", members).out.splitlines())
    assert [row["id"] for row in as_json] == [*ids, "A7"]
    assert [row["id"] for row in as_csv] == [*(f"'{id}" for id in ids), "A7"]
    assert "\n007 " in cli(f"{COMMAND} --members", members).out


def test_an_output_file_is_whole_or_absent(cli, write, monkeypatch, tmp_path):
    members, output = write(MIXED), tmp_path / "values.json"
    assert "total" in cli(f"{COMMAND} --members", members, "--output", output).out
    whole = output.read_text()
    assert len(json.loads(whole)["members"]) == 7

    def fill_the_disk(result, file, format):
        file.write("{")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Result, "write", fill_the_disk)
    assert "No space" in cli(f"{COMMAND} --members", members, "--output", output).error
    assert (output.read_text(), len(list(tmp_path.iterdir()))) == (whole, 2)
    assert "replace the input" in cli(f"{COMMAND} --members", members, "--output", members).error


COUPLE = "id,sex,age,status,pension\na,m,70,retired,1\nb,f,70,retired,1\n"


@pytest.fixture
def couple(cli, write):
    """Without interest, on a table that ends at 71, each reserve is 2 − q(70)."""
    table = write("age,q men,q women\n70,0.5,0.25\n71,1,1\n", "sexes.csv")

    def run(*options):
        words = "reserve --rate 0% --format json --column men --basis"
        options = (table if option is ... else option for option in options)
        return cli(words, table, "--members", write(COUPLE), *options)

    return run


def reserves(run):
    return [row["reserve"] for row in run.rows["members"]]


def test_women_never_get_the_mens_column_unasked(couple, write):
    assert "say with --female-column" in couple("--female-basis", ...).error
    assert reserves(couple("--female-basis", ..., "--female-column", "women")) == [1.5, 1.75]
    assert reserves(couple("--female-column", "women")) == [1.5, 1.75]
    hers = write("age,q\n70,0.125\n71,1\n", "hers.csv")
    assert reserves(couple("--female-basis", hers)) == [1.5, 1.875]
    assert "serves both sexes" in couple().err


def test_women_have_a_scale_of_their_own(couple, write):
    his, hers = (write(f"age,improvement\n70,{r}\n71,0\n", f"{r}.csv") for r in (0.5, 0.75))
    options = "--female-column", "women", "--year", 2021, "--base-year", 2020, "--improvement", his
    shared = couple(*options)
    assert reserves(shared) == [2 - 0.5 / 2, 2 - 0.25 / 2]
    assert "without --female-improvement" in shared.err
    assert reserves(couple(*options, "--female-improvement", hers)) == [2 - 0.5 / 2, 2 - 0.25 / 4]
    assert "needs --improvement" in couple("--female-improvement", hers).error


FIXED_WIDOWS = (
    "[benefits]\nold_age = 1000\n"
    "widow_of_retiree = 600\nwidow_of_active = 600\nwidow_of_invalid = 600\n"
)


@pytest.mark.parametrize("command", ["reserve", "project --closed"])
@pytest.mark.parametrize("status", ["vested", "invalid", "retired"])
def test_a_widows_vector_is_not_dropped_outside_service(cli, write, command, status):
    files = write(f"{HEADER}a,m,60,,{status},,1000\n"), "--plan", write(FIXED_WIDOWS, "plan.toml")
    assert "row 2: the plan's widow_of_" in cli(f"{command} --rate 4% --members", *files).error


def test_the_share_serves_where_a_widows_vector_cannot(cli, write):
    members = write(f"{HEADER}a,m,65,30,active,,\nb,m,65,,retired,,1000\n")
    run = cli(
        f"{COMMAND} --format json --members", members, "--plan", write(FIXED_WIDOWS, "p.toml")
    )
    expected = zf.lambdify("1000*a_r + 600*a_rw", payments=12)(65, 0.04)
    assert reserves(run) == pytest.approx([expected, expected], rel=1e-13)


def test_a_widows_share_that_changes_nothing_is_refused(cli, write):
    words = "reserve --entry-age 30 --age 45 --rate 4% --widow 30% --plan"
    assert "--widow would change nothing" in cli(words, write(FIXED_WIDOWS, "plan.toml")).error
    partly = write(FIXED_WIDOWS.replace("widow_of_retiree = 600\n", ""), "plan.toml")
    assert "--widow does not change widow_of_active, widow_of_invalid" in cli(words, partly).err


def numbers(rows):
    return [cell for row in rows for cell in row.values() if isinstance(cell, int | float)]


def test_a_count_is_so_many_rows(cli, write):
    rows = {"m,60,30,active,50000,2": 3, "f,62,35,active,70000,3": 1, "m,70,,retired,,11": 2}
    counted = "".join(f"{row},{count}\n" for row, count in {**rows, "f,80,,widow,,1": 0}.items())
    listed = "".join(f"{row}\n" * count for row, count in rows.items())
    header = HEADER.removeprefix("id,").strip()
    files = write(f"{header},count\n{counted}", "a.csv"), write(f"{header}\n{listed}", "b.csv")
    for command, parts in {
        "reserve --totals": ("totals", "collective_premiums"),
        "project --years 3": (),
        "prudent-reserve --runs 50": (),
    }.items():
        printed = (cli(f"{command} --rate 4% --format json --members", f).rows for f in files)
        found, expected = ([r for p in parts for r in each[p]] or each for each in printed)
        assert numbers(found) == pytest.approx(numbers(expected), rel=1e-12)
    halves = write(f"{header},count\nm,70,,retired,,11,2.5\n")
    assert "row 2: count 2.5 is not a whole" in cli("project --members", halves).error


@pytest.mark.parametrize("amount", ["52.000", "52,000"])
@pytest.mark.parametrize(
    "words",
    [
        f"reserve --entry-age 30 --plan {ROOT / 'examples' / 'final_salary.toml'} --salary",
        "project --size 10 --entry-age 60 --salary",
        "prudent-reserve --pension",
        "thalmann --to 60 --salary 6000 --size",
        "thalmann --to 60 --size 10 --salary",
        "thalmann --to 60 --size 10 --salary 90000 --rise-years 5 --salary-rise",
        "deprez --salary",
        "deprez --savings",
    ],
)
def test_an_ambiguous_amount_is_refused_in_an_option_too(cli, words, amount):
    expected = f"{words.split()[-1]} '{amount}' may be thousands or decimals"
    assert expected in cli(words, amount, "--rate", "4%").error


EXPORT = "G;Nato;Assunto;Stato;Importo\n1;30.06.1980;01.01.2011;A;500\n"
PLAN = '[benefits]\nunit = "pension"\nold_age = 1\n[valuation]\nrate = "4%"\n'
GUIDE = """[members]
age_rule = "last-birthday"
sex = { 1 = "m" }
status = "A=active"
unit = { pension = "monthly" }
[members.column]
G = "sex"
Nato = "birth_date"
Assunto = "entry_date"
Stato = "status"
Importo = "pension"
"""


def test_a_plan_and_options_say_the_same_of_a_file(cli, write):
    words = "reserve --date 31.12.2025 --format json --members", write(EXPORT), "--plan"
    columns = "G=sex,Nato=birth_date,Assunto=entry_date,Stato=status,Importo=pension"
    options = f"--members-column {columns} --members-sex 1=m --members-status A=active "
    options += "--members-unit monthly --age-rule last-birthday"
    expected = [pytest.approx(6000 * zf.lambdify("V_teilwert", x_e=30, widow_share=0)(45, 0.04))]
    assert reserves(cli(*words, write(PLAN, "plain.toml"), *options.split())) == expected
    guided = write(PLAN + GUIDE, "guided.toml")
    assert reserves(cli(*words, guided)) == expected
    assert cli(*words, guided, "--age-rule", "nearest-birthday").rows["members"][0]["age"] == 46
    found = zf.reserve(
        members=words[1], plan=guided, date=date(2025, 12, 31), members_unit={"pension": 6}
    )
    assert (2 * found.reserve).tolist() == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--date 01/02/2025", "--date takes a date such as"),
        ("--date 2025-12-31 --year 2025", "--year cannot go with --date"),
        ("--members-column Nato", "takes HEADING=FIELD"),
        ("--members-column Nato=born", "knows id, sex"),
        ("--members-status A=alive", "knows active, vested"),
        ("--members-unit pension=1.000", "a factor such as 13"),
        ("--members-format dmy", "knows day-first"),
    ],
)
def test_a_bad_option_for_a_member_file(cli, write, options, cause):
    assert cause in cli(f"reserve --rate 4% {options} --members", write(EXPORT)).error


def test_python_is_told_the_argument_that_helps():
    data = {"born": ["1955-11-14"], "status": ["X"], "pension": [1]}
    with pytest.raises(zf.BasisError, match='`date="2025-12-31"`'):
        zf.reserve(members=data, rate=0.04)
    with pytest.raises(zf.BasisError, match='`members_status="X=STATUS"`'):
        zf.reserve(members=data, rate=0.04, date="2025-12-31")


def test_a_leaver_without_a_pension_has_the_plans(cli, write):
    header = "sex,born,hired,left,status,salary,pension\n"
    row = "m,1975-01-01,2000-01-01,2010-01-01,vested,50000,{}\n"
    # Ten of forty years, at 0.3% of the salary for each of the forty.
    members = write(header + row.format("") + row.format(10 / 40 * 40 * 150))
    words = "reserve --date 2025-12-31 --format json --members", members
    derived, given = reserves(cli(*words, "--plan", ROOT / "examples" / "final_salary.toml"))
    assert derived == pytest.approx(given, rel=1e-13)
    assert "row 2: status vested needs a pension" in cli(*words, "--rate", "4%").error


def test_a_wife_and_a_husband_have_the_scales_of_their_sexes(cli, write):
    table = write("age,qr,qw\n70,0.5,0.5\n71,1,1\n", "one.csv")
    his, hers = (write(f"age,improvement\n70,{r}\n71,0\n", f"{r}.csv") for r in (0.5, 0.75))
    members = write("sex,age,status,pension\nf,70,widow,1\nm,70,widow,1\n")
    words = "reserve --rate 0% --format json --year 2021 --base-year 2020 --members"
    scales = "--improvement", his, "--female-improvement", hers, "--spouse-improvement", hers
    assert reserves(cli(words, members, "--basis", table, *scales)) == [2 - 0.5 / 4, 2 - 0.5 / 2]
