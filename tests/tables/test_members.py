import pytest

from support import ROOT
from zinsfuss.tables.amounts import amount_reader
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.members import Status, read_members

HEADER = "id,sex,age,entry_age,status,salary,pension\n"
GOOD = "a,m,40,30,active,50000,\n"


def test_the_example():
    members = read_members(ROOT / "examples" / "members.csv")
    assert members.ids[[0, -1]].tolist() == ["A01", "W01"]
    assert members.rows.tolist() == list(range(2, 12))
    assert members.status[4:].tolist() == [0, 1, 2, 3, 3, 4]
    assert members.salary[:5].sum() == 339_000
    assert members.is_female.sum() == 5


def test_german_headings_and_birth_years(write):
    text = "Nr;Geschlecht;Jahrgang;Eintrittsalter;Status;Gehalt\n007;W;1980;30;Aktiv;52.000,50\n"
    members = read_members(write(text), year=2025)
    assert (members.ids[0], members.age[0], members.salary[0]) == ("007", 45, 52000.5)
    assert (members.is_female[0], members.status[0]) == (True, Status.ACTIVE)
    with pytest.raises(BasisError, match="give the year"):
        read_members(write(text))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,x,40,30,active,1,", "sex 'x' is not one of m, f"),
        ("b,,40,30,active,1,", "sex is empty"),
        ("b,m,40.5,30,active,1,", "age '40.5' is not a whole number"),
        ("b,m,,30,active,1,", "it has neither an age nor a birth year"),
        ("b,m,40,,active,1,", "an active member needs an entry age"),
        ("b,m,40,41,active,1,", "the entry age 41 is above the age 40"),
        ("b,m,40,30,asleep,1,", "status 'asleep' is not one of active, vested"),
        ("b,m,40,30,active,-1,", "salary '-1' is negative"),
        ("b,m,40,30,active,nan,", "salary 'nan' is not an amount"),
        ("b,m,40,30,active,1e999,", "salary '1e999' is not an amount"),
        ("b,m,40,30,active,52.000,", "salary '52.000' may be thousands or decimals"),
        ("b,m,40,30,active,1.234.56,", "salary '1.234.56' is not an amount"),
        ("b,m,70,,retired,,", "status retired needs a pension"),
        ("a,m,40,30,active,1,", "id 'a' is also in row 2"),
        (",m,40,30,active,1,", "id is empty"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(write, row, cause):
    with pytest.raises(BasisError, match=f"row 3: {cause}"):
        read_members(write(HEADER + GOOD + row + "\n"))


def test_all_bad_rows_are_counted(write):
    rows = "".join(f"{id},m,40,50,active,1,\n" for id in range(25))
    with pytest.raises(BasisError, match=r"row 2: .*row 11: .*and 15 more bad rows"):
        read_members(write(HEADER + rows))


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["52'000.50"], 52000.5),
        (["1.234.567,89 €"], 1234567.89),
        (["$1,234.50"], 1234.5),
        (["1234,50"], 1234.5),
        (["52.000 €"], 52000),
        (["52 000"], 52000),
        (["1,234,567"], 1234567),
        (["0.125"], 0.125),
        (["52,000", "61,000.25"], 52000),
        (["52,000", "61,5"], 52),
    ],
)
def test_amounts(cells, first):
    assert amount_reader(cells)(cells[0]) == first


@pytest.mark.parametrize("after", ["", GOOD.replace("a,", "c,")])
@pytest.mark.parametrize(
    "row",
    [
        '"b 2,m,70,,retired,,5000"',
        "b 2;m;70;;retired;;5000",
        "b 2\tm\t70\t\tretired\t\t5000,,,,,,",
        "*b,m,70,,retired,5000",
    ],
)
def test_a_broken_row_is_no_footnote(write, row, after):
    with pytest.raises(BasisError, match=r"row 3: .* does not fill the 7 columns"):
        read_members(write(f"{HEADER}{GOOD}{row}\n{after}"))


def test_words_between_records_need_a_mark_or_a_new_page(write):
    last = GOOD.replace("a,", "c,")
    with pytest.raises(BasisError, match="row 3: 'b m 70 retired 5000'"):
        read_members(write(f"{HEADER}{GOOD}b m 70 retired 5000\n{last}"))
    for between in ("# b,m,70 has left\n", f"Page 2\n{HEADER}"):
        text = f'{HEADER}{GOOD}{between}{last}"As of December 31, 2024"\n'
        assert read_members(write(text)).ids.tolist() == ["a", "c"]


def test_a_share_is_no_salary(write):
    with pytest.raises(BasisError, match="full amounts for a year"):
        read_members(write(HEADER.replace("salary", "salary in %") + GOOD))
