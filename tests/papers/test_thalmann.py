import openpyxl
import pytest

import zinsfuss as zf
from support import ROOT

FUND = "thalmann --rate 4% --format json"
STEADY = f"{FUND} --size 1000 --salary 6000"
HEADER = "id,age,entry_age,status,salary,pension,count\n"


@pytest.fixture
def alike(write):
    """A basis on which actives, invalids and retirees die alike."""
    lines = ["age,qaa,ix,qi,qr"]
    for age in range(25, 100):
        q, ix = 0.001 * 1.09 ** (age - 25), 0.002 * 1.05 ** (age - 25)
        lines.append(f"{age},{q - ix * q / (2 - q)!r},{ix!r},{q!r},{q!r}")
    return write("\n".join(lines), "alike.csv")


@pytest.mark.parametrize(
    "fund",
    [
        "--size 1000 --salary 6000",
        "--size 1000 --salary 6000 --salary-rise 2500 --rise-years 20 --premium-share 9.4%",
        f"--members {ROOT / 'examples' / 'members.csv'} --payments 4",
    ],
)
def test_with_one_mortality_the_formulas_are_a_full_revaluation(cli, alike, fund):
    lower, same, higher = cli(f"{FUND} --to 58,65,68 {fund} --basis", alike).rows
    assert lower["reserve_change"] > same["reserve_change"] == 0 > higher["reserve_change"]
    for row in (lower, higher):
        assert abs(row["reserve_gap"]) < 1e-12 * abs(row["reserve"])
        assert abs(row["premium_gap"]) < 1e-14 < abs(row["premium_change"])


@pytest.mark.parametrize("change", ["--invalidity-share 50%", "--premium-payments 1"])
def test_unequal_pensions_or_payments_leave_a_gap(cli, alike, change):
    (row,) = cli(f"{STEADY} --to 60 {change} --basis", alike).rows
    assert abs(row["reserve_gap"]) > 1e-4 * row["reserve_change"]


def test_the_gap_leads_to_the_revalued_reserve_and_premium(cli, write):
    members = write(
        HEADER + "a,40,30,active,5000,,2\nb,63,30,active,7000,,\nc,70,,retired,,900,1\n"
    )
    (row,) = cli(f"{FUND} --to 62 --members", members).rows
    benefits, paid = (
        {z: zf.lambdify(name, retirement_age=z, payments=12)([30, 40, 63], 0.04) for z in (62, 65)}
        for name in ("a_aiA", "a_a")
    )
    premium = {z: 0.7 * benefits[z][0] / paid[z][0] for z in paid}
    reserve = {z: (0.7 * benefits[z] - premium[65] * paid[z]) @ [0, 10_000, 7000] for z in paid}
    assert (row["reserve"], row["premium"]) == pytest.approx((reserve[65], premium[65]))
    assert row["reserve"] + row["reserve_change"] + row["reserve_gap"] == pytest.approx(reserve[62])
    assert row["premium"] + row["premium_change"] + row["premium_gap"] == pytest.approx(premium[62])


def test_by_hand(cli, write):
    """Without interest, 4 + 2 + 1 actives each lose their chance of one year's pay at 62."""
    basis = write("age,qaa,ix,qi,qr\n60,0.5,0,1,1\n61,0.5,0,1,1\n62,0.5,0,1,1\n63,,,1,1\n")
    words = "--entry-age 60 --retirement-age 63 --to 62 --size 7 --salary 100 --premium-share 10%"
    (row,) = cli(f"thalmann {words} --payments 1 --rate 0 --format json --basis", basis).rows
    assert (row["reserve_change"], row["premium_change"]) == pytest.approx((3 * 80, 0.8 / 6))


def test_the_sexes_add_up(cli):
    words = f"{FUND} --to 60 --members {ROOT / 'examples' / 'members.csv'}"
    sexes = ("", "--sex male", "--sex female")
    both, *each = (cli(f"{words} --basis default-male {sex}") for sex in sexes)
    assert "one basis" in both.err
    parts = sum(run.rows[0]["reserve_change"] for run in each)
    assert both.rows[0]["reserve_change"] == pytest.approx(parts)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("b,40,30,active,,,1", "row 3: an active member needs a salary"),
        ("b,40,30,active,10,,-2", "row 3: count '-2' is negative"),
        ("b,90,30,active,10,,1", "row 3: age 90 is outside"),
        ("b,40,50,active,10,,1", "row 3: the entry age 50 is above"),
    ],
)
def test_a_bad_row_is_named(cli, write, line, cause):
    members = write(f"{HEADER}a,40,30,active,5000,,2\n{line}\n")
    assert cause in cli(f"{FUND} --to 60 --members", members).error


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--to 30", "must be below the new retirement age, 30"),
        ("--to 70 --entry-age 66", "must be below the retirement age, 65"),
        ("--to 55 --salary-rise 100 --rise-years 30", "ends at age 60, after retirement at 55"),
        ("--to 55 --salary-rise 100", "together"),
        ("--to 55 --salary-rise 7000 --rise-years 5", "negative"),
        ("--to 55 --members file.csv", "either --members"),
        ("--to 55 --pension-share 70", "ambiguous"),
        ("--to 90", "has no age"),
    ],
)
def test_bad_input(cli, words, cause):
    assert cause in cli(f"{STEADY} {words}").error


def test_members_by_birth_year_on_one_of_two_sheets(cli, write, tmp_path):
    book = openpyxl.Workbook()
    for sheet, born in ((book.active, 1970), (book.create_sheet("New"), 1985)):
        sheet.append(["birth_year", "entry_age", "status", "salary"])
        sheet.append([born, 30, "active", 5000])
    book.save(path := tmp_path / "members.xlsx")
    words = f"{FUND} --to 60 --year 2025 --members"
    assert "say with --members-sheet" in cli(words, path).error
    assert "--members-sheet must name" in cli(words, path, "--members-sheet", "Old").error
    by_age = cli(words, write(HEADER + "a,40,30,active,5000,,\n"))
    assert cli(words, path, "--members-sheet", "New").rows == by_age.rows


def test_women_have_their_own_default_basis(cli, write):
    women = write("sex,age,entry_age,status,salary\nf,40,30,active,5000\n")
    for fund in (f"{STEADY} --sex female", f"{FUND} --members {women}"):
        usual, hers, his = (
            cli(f"{fund} --to 60 {basis}").rows
            for basis in ("", "--basis default-female", "--basis default-male")
        )
        assert usual == hers != his
