"""Invented tables in the layouts of statistical offices and actuarial bodies."""

# A file is easier to read with its lines whole.
# ruff: noqa: E501

import re

import pytest

import zinsfuss as zf

Q = [0.1, 0.2, 0.5]


def rates_of(basis, born=None):
    return [float(basis.rate("qr", age, born)) for age in (60, 61, 62)]


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("Age,60,61,62\nq,0.1,0.2,0.5\n", None),
        ("Tafel 2020\nAlter;60;61;62;63+\nMänner;0,3;0,4;0,6;1\nFrauen;0,1;0,2;0,5;1\nQuelle: Amt\n", "women"),
        ("Mortality in per mille\n,60,61,62\nmen,100,200,500\nwomen,1,2,3\n", "men"),
        (",Age,,\nSex,60,61,62\nmale,0.1,0.2,0.5\nfemale,0.3,0.4,0.6\n", "male"),
        ("sex,year,60,61,62\nM,2019,0.3,0.4,0.6\nM,2020,0.1,0.2,0.5\nF,2020,0.2,0.3,0.4\n", "male 2020"),
        ("x,57,58,59\nqx,0.01,0.02,0.03\nx,60,61,62\nqx,0.1,0.2,0.5\n", None),
        ("x,60,61,62,63\nlx,1000,900,720,360\nex,3,2,1,0.5\n", None),
        ("age  60   61   62\nqx   0.1  0.2  0.5\n", None),
        ("Jahr;Geschlecht;Alter;qx\n2019;m;60;0,3\n;;61;0,4\n;;62;0,6\n;w;60;0,2\n;;61;0,3\n;;62;0,4\n"
         "2020;m;60;0,1\n;;61;0,2\n;;62;0,5\n;w;60;0,2\n;;61;0,2\n;;62;0,3\n", "2020 men"),
        ("Sex,Age,qx\nMales,60,0.3\n,61,0.4\n,62,0.6\n\nFemales,60,0.1\n,61,0.2\n,62,0.5\n", "females"),
        ("Alter;SM 2018/23\n60;100'000\n61;90'000\n62;72'000\n63;36'000\n", None),
        ("age;TH;TF\n60;100.000;100.000\n61;90.000;95.000\n62;72.000;90.000\n63;36.000;80.000\n", "TH"),
        ("Probability of dying,Males,Females\n60,0.1,0.3\n61,0.2,0.4\n62,0.5,0.6\n", "males"),
        ("Ålder,q\n60,0.1\n61,0.2\n62,0.5\n", None),
    ],
    ids=lambda value: str(value)[:24],
)  # fmt: skip
def test_layouts_of_one_table(load, content, column):
    assert rates_of(load(content, column=column)) == Q


def test_a_label_merged_down_its_block(load, workbook):
    rows = [["Sex", "Age", "qx"], ["male", 60, 0.1], ["", 61, 0.2], ["", 62, 0.5]]
    rows += [["female", 60, 0.3], ["", 61, 0.4], ["", 62, 0.6]]
    assert rates_of(load(workbook("xlsx", "A2:A4", T=rows), column="male")) == Q


DIAGONAL = "60,0.1,0.15,0.16\n61,0.3,0.2,0.25\n62,0.7,0.6,0.5\n"
DOWN = "60,0.15,0.1,0.16\n61,0.3,0.2,0.25\n62,0.7,0.5,0.6\n"
LONG = "".join(f"{2020 + y},{line[:2]},{q},0.9\n" for y in range(3) for line in DIAGONAL.split() for q in [line.split(",")[y + 1]])  # fmt: skip


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        ("age,2020,2021,2022\n" + DIAGONAL, {}),
        ("Period death probabilities\nAge,qx 2020,qx 2021,qx 2022\n" + DIAGONAL, {}),
        ("age,2022,2021,2020\n60,0.16,0.15,0.1\n61,0.25,0.2,0.3\n62,0.5,0.6,0.7\n", {}),
        ("Year,60,61,62\n2020,0.1,0.3,0.7\n2021,0.15,0.2,0.6\n2022,0.16,0.25,0.5\n", {}),
        ("Year,Age,Male,Female\n" + LONG, {"column": "male"}),
        (",Geburtsjahr,,\nAlter,1959,1960,1961\n" + DOWN, {}),
        ("Generationentafel\nAlter,Jahrgang 1959,Jahrgang 1960,Jahrgang 1961\n" + DOWN, {}),
        ("age,Generation 1959,Generation 1960,Generation 1961\n" + DOWN, {}),
        ("Cohort table\nage,1959,1960,1961\n" + DOWN, {"holds": "by birth year"}),
        ("Year of birth,60,61,62\n1959,0.15,0.3,0.7\n1960,0.1,0.2,0.5\n", {}),
        ("Year of birth,x,q(x)\n1959,60,0.3\n1959,61,0.4\n1959,62,0.6\n1960,60,0.1\n1960,61,0.2\n1960,62,0.5\n", {}),
        ("Survivors by year of birth\nage,1959,1960\n60,0,1000\n61,1000,900\n62,900,720\n63,1,360\n", {}),
        ("age,1959,1960\n60,900,800\n61,800,720\n62,700,576\n63,1,288\n", {"holds": "survivors by birth year"}),
    ],
    ids=lambda value: str(value)[:24],
)  # fmt: skip
def test_a_cohort_is_followed(load, content, settings):
    assert rates_of(load(content, **settings), 1960) == Q


def test_the_limits_of_a_table_by_year(load):
    by_calendar = load("age,2020,2021,2022\n" + DIAGONAL)
    assert rates_of(by_calendar, 1961) == [0.15, 0.25, 0.5]
    assert by_calendar.rate("qr", 63, 1960) == 1
    by_birth = load("Born\nage,1959,1960\n60,0,1000\n61,1000,900\n62,900,0\n63,0,0\n")
    assert float(zf.value("a_g", by_birth, 60, 0, birth_year=1960)) == 1.9
    with pytest.raises(zf.BasisError, match="no birth year 1961"):
        by_birth.rate("qr", 61, 1961)
    with pytest.raises(zf.BasisError, match="no rate at age 60 for 1959"):
        zf.value("a_g", by_birth, 60, 0, birth_year=1959)
    assert zf.basis_show(by_birth, birth_year=1959).rows()[0]["qr"] is None


BY_ENTRY = "60,0.1,0.2,0.5\n61,0.15,0.25,0.6\n"
BY_AGE = "60,0.1,0.17,0.3\n61,0.15,0.2,0.4\n62,,0.25,0.5\n63,,,1\n"


@pytest.mark.parametrize(
    ("content", "holds"),
    [
        ("Age x,Duration 0,Duration 1,Durations 2+\n" + BY_AGE, None),
        ("Alter,Dauer 0,Dauer 1,Dauer 2+\n" + BY_AGE, None),
        (
            "Age x,Durations 2+,Duration 1,Duration 0\n60,0.3,0.17,0.1\n61,0.4,0.2,\n62,0.5,,\n",
            None,
        ),
        ("Attained age,0,1,2+\n" + BY_AGE, None),
        ("Issue age,Duration 1,Duration 2,Ultimate\n" + BY_ENTRY, None),
        ("Age at entry,Year 1,Year 2,Year 3 and later\n" + BY_ENTRY, None),
        ("Age,Duration 0,Duration 1,Durations 2+\n" + BY_ENTRY, "by entry age"),
    ],
)
def test_select_columns_by_duration(load, content, holds):
    assert rates_of(load(content, entry_age=60, holds=holds)) == Q


def test_one_duration_can_still_be_picked(load):
    basis = load("Age x,Duration 0,Duration 1,Durations 2+\n" + BY_AGE, column="Duration 1")
    assert rates_of(basis) == [0.17, 0.2, 0.25]


def test_a_late_entry_takes_the_ultimate_rates(load):
    basis = load("Age x,Duration 0,Duration 1,Durations 2+\n" + BY_AGE, entry_age=62)
    assert float(basis.rate("qr", 62)) == 0.5
    assert any("end with entry at 61" in note for note in basis.notes)


@pytest.mark.parametrize(
    ("content", "option"),
    [
        ("Age,Duration 0,Duration 1,Durations 2+\n" + BY_ENTRY, '--holds "by entry age"'),
        ("Cohort table\nage,1959,1960,1961\n" + DOWN, '--holds "by birth year"'),
        ("age,2019,2020\n60,1000,1000\n61,900,910\n62,0,0\n", '--holds "by calendar year"'),
        ("age,2019,2020\n60,0.02,0.02\n61,0.01,0.01\n62,0.01,0.01\n63,0,0\n", "--improvement"),
        ("Table of mortality\nage,A\n60,89123\n61,88000\n62,86000\n", "--holds survivors"),
        ("age,q\n60,9.5\n61,10.4\n", '--unit "per mille"'),
        ("age,2000,2010\n60,0.1,0.2\n61,0.2,0.3\n", "--column"),
        ("Nr,q\n59,0.1\n60,0.2\n", "headed 'age'"),
    ],
)
def test_a_table_in_doubt_shows_the_option(refusal, content, option):
    assert re.search(re.escape(option), refusal(content))


def test_no_age_across_the_page_is_lost(refusal):
    assert "'qx' is not a whole age" in refusal("Age,6o,61,62,63\nqx,0.1,0.2,0.5,1\n")


def test_a_spouse_has_a_scale_of_her_own():
    table = {"age": [60, 61], "q": [0.4, 1]}
    his, hers = ({"age": [60, 61], "improvement": [rate, 0]} for rate in (0.5, 0.25))
    basis = zf.load_basis(table, improvement=his, spouse_improvement=hers, base_year=2019)
    assert [float(basis.rate(name, 60, 1960)) for name in ("qr", "qy")] == [0.2, 0.3]


@pytest.mark.parametrize(
    ("header", "before", "holds"),
    [
        ("Nr,Wiek,q\n", (1, 2, 3), "ages in wiek"),
        (",Wiek,q\n", (0, 1, 2), "death rates, ages in column B"),
        ("Age,Age last birthday,q\n", (61, 62, 63), "ages in Age last birthday"),
        ("", (1, 2, 3), "death rates, ages in column B"),
    ],
)
def test_the_ages_can_be_named(write, header, before, holds):
    rows = zip(before, (60, 61, 62), Q, strict=True)
    path = write(header + "".join(f"{first},{age},{q}\n" for first, age, q in rows))
    with pytest.raises(zf.BasisError, match=r"ages in column [AB]"):
        zf.load_basis(path)
    assert rates_of(zf.load_basis(path, holds=holds)) == Q
    with pytest.raises(zf.BasisError, match="has no ages in 'Vek'"):
        zf.load_basis(path, holds="ages in Vek")
