"""XTbML by path and from pymort, select tables and improvement scales."""

import re
from decimal import Decimal
from fractions import Fraction

import pytest

import zinsfuss as zf
from zinsfuss.tables.sources import soa

SCALE = '"Scale, Males",,,\n,2020,2021,2022+\n"<= 61",-0.1,0.1,0.2\n62,0,0.5,0\n'


def table(values, *axes):
    """Values by age, or by a first axis and a second."""

    def axis(row):
        return "<Axis>" + "".join(f'<Y t="{t}">{y}</Y>' for t, y in row.items()) + "</Axis>"

    axes = axes or ["Age"]
    meta = "".join(f"<AxisDef><AxisName>{name}</AxisName></AxisDef>" for name in axes)
    rows = [f'<Axis t="{t}">{axis(row)}</Axis>' for t, row in values.items() if len(axes) > 1]
    body = "".join(rows) or axis(values)
    return f"<Table><MetaData>{meta}</MetaData><Values>{body}</Values></Table>"


def xtbml(*tables):
    about = "<ContentType>Annuitant Mortality</ContentType><TableName>Made up</TableName>"
    return f"<XTbML><ContentClassification>{about}</ContentClassification>{''.join(tables)}</XTbML>"


ULTIMATE = table({61: 0.5, 62: 1})


@pytest.mark.parametrize(
    "content",
    [
        xtbml(table({60: {1: 0.1}}, "Age", "Duration"), ULTIMATE),
        xtbml(table({0: {60: 0.1}}, "Duration", "Age"), ULTIMATE),
        "age,q[0],q\n60,0.1,\n61,,0.5\n62,,1\n",
        "x,q[x],q_{x+1}\n60,0.1,0.5\n61,,1\n",
        "x,l[x],lx+1,x+1\n60,1000,900,61\n61,,450,62\n62,,0,63\n",
        "Issue Age,1,Ult.,Att. Age\n60,0.1,0.5,61\n61,,1,62\n",
        "Table # ,1\nRow\\Column,1,2\n60,0.1,0.5\n\nTable # ,2\nRow\\Column,1\n61,0.7\n62,1\n",
    ],
)
def test_select_rates_are_not_ignored(cli, write, content):
    path = write(content)
    run = cli("value a_r --age 60 --entry-age 60 --rate 0 --format json --basis", path)
    assert run.rows[0]["value"] == pytest.approx(2.35, rel=1e-15)
    assert zf.precise_value("a_r", zf.load_basis(path, entry_age=60), 60, 0) == pytest.approx(2.35)
    assert "60" in cli("value a_r --age 60 --rate 0 --basis", path).error


def test_select_rates_follow_the_life_and_are_exported(cli, write, rates):
    select = table({60: {1: 0.1, 2: 0.2}, 61: {1: 0.15, 2: 0.25}}, "Age", "Duration")
    path = write(xtbml(select, table({62: 0.5, 63: 0.6})), "table.xml")
    exported = write(cli("basis show --format csv", path).out)
    for source in (path, exported):
        basis = zf.load_basis(source, entry_age=61)
        assert rates(basis) == {61: 0.15, 62: 0.25, 63: 0.6, 64: 1}
        assert rates(basis, "qy") == {62: 0.5, 63: 0.6, 64: 1}
    assert rates(zf.load_basis(path).scaled(2).entered_at(60)) == {
        60: 0.2,
        61: 0.4,
        62: 1,
        63: 1,
        64: 1,
    }
    late = zf.load_basis(path, entry_age=62)
    assert late.rate("qr", 62) == zf.load_basis(path).rate("qr", 62)
    assert any("a later entry takes the ultimate rates" in note for note in late.notes)


def test_a_truncated_file_is_refused(refusal):
    content = xtbml(ULTIMATE)
    assert all("XML" in refusal(content[:length]) for length in range(2, len(content), 7))


def test_a_scale_by_year_and_age(write, cli):
    path = write(SCALE, "scale.csv")
    basis = zf.load_basis({60: 0.5, 61: 0.5, 62: 0.5}, improvement=path, base_year=2020)
    assert basis.rate("qr", 60, 1963) == Decimal("0.5") * Decimal("0.9") * Decimal("0.8") ** 2
    assert basis.rate("qr", 62, 1963) == Decimal("0.25")
    assert float(basis.rate("qr", 60, 1959)) == pytest.approx(0.5 / 1.1)
    assert cli("basis show --column 2020 --format json", path).rows[0]["improvement"] == "-0.1"
    assert "--improvement" in cli("value a_r --age 61 --rate 0 --column 2021 --basis", path).error


def raw(id):
    """The numbers of a file in their order, without the reader."""
    text = soa.soa_file(f"soa:{id}").read_text(encoding="utf-8")
    return [(int(t), Decimal(y)) for t, y in re.findall(r'<Y t="\s*(\d+)\s*">([^<]+)</Y>', text)]


@pytest.mark.parametrize("id", [3027, 3028, 3538, 3587, 34037, 34038])
def test_death_rates_are_the_files_own(id):
    basis = zf.load_basis(f"soa:{id}")
    assert [(age, basis.rate("qr", age)) for age, _ in raw(id)] == raw(id)
    assert basis.rate("qr", basis.ages[-1]) == 1


def test_survivor_counts():
    assert zf.load_basis("soa:2745").rate("qr", 0) == Decimal("0.158583")


@pytest.mark.parametrize(
    ("id", "entry_age", "expected"),
    [
        (2319, 60, ["0.004428", "0.006457", "0.007662"]),
        # AM92 as printed in the Formulae and Tables for actuarial examinations.
        (2360, 60, ["0.005774", "0.008680", "0.010112"]),
        (811, 20, ["0.00070", "0.00117"]),
    ],
)
def test_published_select_tables(id, entry_age, expected):
    basis = zf.load_basis(f"soa:{id}", entry_age=entry_age)
    assert [basis.rate("qr", entry_age + t) for t in range(len(expected))] == [
        *map(Decimal, expected)
    ]


def test_ultimate_rates_listed_by_entry_age_continue_the_select_ones():
    basis = zf.load_basis("soa:3601", entry_age=40)
    assert [str(basis.rate("qr", age)) for age in (54, 55)] == ["0.00648", "0.00727"]


def test_a_valuation_with_scale_mp_2020(cli):
    q, scale = dict(raw(3534)), raw(3610)
    by_year = len({year for year, _ in scale})
    alive, expected = Fraction(1), 0
    for age in range(65, 121):
        expected += alive / Fraction(104, 100) ** (age - 65)
        row, dies = dict(scale[(age - 20) * by_year :][:by_year]), Fraction(q[age])
        for year in range(2013, 1960 + age + 1):
            dies *= 1 - Fraction(row[min(year, 2036)])
        alive = Fraction(float(alive * (1 - dies)))
    run = cli(
        "value a_r --age 65 --rate 4% --format json --basis soa:3534 "
        "--improvement soa:3610 --base-year 2012 --birth-year 1960"
    )
    assert run.rows[0]["value"] == pytest.approx(float(expected), rel=1e-13)


def test_one_of_several_tables():
    assert zf.load_basis("soa:1549", column=5).rate("sx", 18) == Decimal("0.3572")
    assert zf.load_basis("soa:3123", column="annuitant").rate("qr", 65) == Decimal("0.011013")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("soa:3140", "factors"),
        ("soa:3139", "factors"),
        ("soa:1158", "by age and week"),
        ("soa:2965", "steps of 5 years"),
        ("soa:1549", "5: "),
        ("soa:2718", "624 to 628"),
        ("soa:352 --entry-age 12", "not by single ages"),
        ("soa:99999", "basis search"),
        ("soa:../t1", "basis search"),
        ("sult --improvement soa:3538 --base-year 2000", "no improvement scale"),
        ("sult --improvement soa:1440 --base-year 2000", "negative"),
        ("sult --improvement soa:2963 --base-year 2000", "exponent"),
    ],
)
def test_refusals_give_their_reason(cli, arguments, cause):
    assert cause in cli(f"basis show {arguments}").error


def test_search(cli):
    assert [row["id"] for row in cli("basis search evk 1980 männer --format json").rows] == [
        "soa:34038"
    ]
    assert [row["id"] for row in cli("basis search MP-2020 male --format json").rows] == [
        "soa:3610"
    ]
    assert {3027, 3140, 3610, 1549} & set(soa.mortality_ids()) == {3027}


def test_without_the_extra(cli, monkeypatch):
    monkeypatch.setattr(soa, "find_spec", lambda name: None)
    assert ".[soa]" in cli("basis show soa:3538").error
