"""What a title, a footnote or the name of a sheet says counts as much as a heading."""

import math
import zipfile
from decimal import Decimal

import pytest

import zinsfuss as zf
from zinsfuss.tables.curves import read_spot_rates
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.members import read_members

MEMBERS = "age;status;pension\n70;retired;500\n"
CURVE = "term;rate\n1;0,05\n2;0,07\n"
RATES = "age;men;women\n60;0,1;0,05\n61;0,2;0,1\n"
PLACES = pytest.mark.parametrize("form", ["{0}\n{1}", "{1}\n{0}\n"], ids=["title", "footnote"])


@PLACES
@pytest.mark.parametrize(
    ("remark", "factor"),
    [*((each, 12) for each in (
        "Alle Beträge monatlich", "Monatsrenten 2025", "Renten in EUR/Monat", "Beträge mtl.",
        "Pensions per calendar month", "Amounts p.m.", "Renten monatlich, Gehälter jährlich",
        "Rentnerliste: Beträge monatlich", "Renten (monatlich)",
        "This list was drawn up with care. " * 15 + "All amounts are monthly.")),
     *((each, 1000) for each in (
        "Beträge in Tsd. EUR", "Amounts in £'000", "Amounts ($000s)", "Werte in 1.000 CHF",
        "Amounts (thousands)")),
     ("Quarterly amounts", 4), ("Renten je Quartal", 4), ("halbjährliche Beträge", 2),
     ("Weekly pensions", 52), ("Amounts per 4 weeks", 13)],
    ids=lambda value: str(value)[-25:],
)  # fmt: skip
def test_a_plain_remark_converts_the_amounts(write, form, remark, factor):
    members = read_members(write(form.format(remark, MEMBERS)))
    assert members.pension.tolist() == [500 * factor]
    assert any(remark[-24:] in note and f"by {factor:,}" in note for note in members.notes)


@PLACES
@pytest.mark.parametrize(
    "remark",
    ["Montants mensuels", "Figures in EUR k", "in T€", "Beträge in Cent", "Amounts in millions",
     "Pensions are paid monthly", "Renten im Monat Dezember", "Ihre Monatsansprüche",
     "Period: month", "Amounts divided by 1,000", "Jahresabschluss 2025, Zahlung monatlich",
     "Pensions in % of pay", "Monthly pension payroll", "Bi-monthly amounts",
     "Renten 13 x monatlich", "Alle Beträge monatlich\nAlle Beträge jährlich"],
)  # fmt: skip
def test_amounts_in_another_unit(write, form, remark):
    with pytest.raises(BasisError, match="full amounts for a year") as error:
        read_members(write(form.format(remark, MEMBERS)))
    assert remark.splitlines()[0] in str(error.value)
    assert '--members-unit "pension=' in str(error.value)


@PLACES
@pytest.mark.parametrize(
    "remark",
    ["Monthly report of March", "Bestand im 4. Quartal", "Stand zum Monatsende", "At 3 p.m.",
     "Annual pensions, paid monthly", "Jahresrenten, monatlich gezahlt", "Rechnungszins 4 %",
     "Pensions above 1 000 EUR", "Bestand im Monat Dezember", "Beträge in EUR",
     "Thousand Oaks Pension Plan", "Plan for hourly and weekly paid staff", "PM Pension Fund",
     "Quarterly valuation", "Contributions are paid monthly", "Salaries are monthly", "Mandant 000",
     "Working time 40 hours per week", "Page 1 of 1000", "Tausendschön GmbH"],
)  # fmt: skip
def test_remarks_that_give_no_other_unit(write, form, remark):
    assert read_members(write(form.format(remark, MEMBERS))).pension.tolist() == [500]


def test_a_unit_in_a_column_or_on_a_sheet(write, workbook):
    rows = [["age", "status", "pension"], [70, "retired", 500]]
    for content in (
        "age;status;pension;Einheit\n70;retired;500;monatlich\n",
        "age;status;pension;per\n70;retired;500;month\n",
    ):
        with pytest.raises(BasisError, match="full amounts for a year"):
            read_members(write(content))
    for content, pension in (
        ("age;status;pension;;Renten pro Monat\n70;retired;500;;\n", 6000),
        ("Amounts, in thousands, of euro\n" + MEMBERS.replace(";", ","), 500_000),
        (MEMBERS.replace("pension", "pension\n;;(1000)"), 500_000),
        (workbook("xlsx", Monatsrenten=rows), 6000),
        (workbook("ods", About=[["All amounts in thousands"]], Members=rows), 500_000),
    ):
        assert read_members(write(content)).pension.tolist() == [pension]


def test_a_heading_that_says_annual_settles_it(write):
    text = "Renten werden monatlich gezahlt\n" + MEMBERS.replace("pension", "Jahresrente")
    assert read_members(write(text)).pension.tolist() == [500]


@PLACES
@pytest.mark.parametrize(
    ("remark", "first"),
    [("Rates in %", "0.0005"), ("Angaben in v.H.", "0.0005"), ("Spot curve (bp)", "0.000005")],
)
def test_the_unit_of_a_curve(write, form, remark, first):
    curve = read_spot_rates(write(form.format(remark, CURVE)))
    assert (curve.maturities, curve.rates[0]) == ([1, 2], Decimal(first))
    assert any(remark in note for note in curve.notes)


def test_the_unit_of_a_curve_in_the_name_of_its_sheet(write, workbook):
    content = workbook("xlsx", Zinsen_in_Prozent=[["term", "rate"], [1, 0.05]])
    assert read_spot_rates(write(content)).rates == [Decimal("0.0005")]


def test_a_curve_without_a_unit_says_how_it_is_read(write):
    curve = read_spot_rates(write(CURVE))
    assert curve.rates == [Decimal("0.05"), Decimal("0.07")]
    assert "0.05 is read as 5%" in curve.notes[-1]
    assert read_spot_rates(write("term,rate\n1,45%\n2,0\n")).rates == [Decimal("0.45"), 0]
    assert read_spot_rates(write("Rates as decimals\nterm,rate\n1,0.5\n")).rates == [0.5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("term,rate\n1,0.02\n5,0.35\n", "row 3: the rate 0.35 is ambiguous"),
        ("term,rate\n1,0.05\n5,0.08\n10,0.12\n", "row 4: the rate 0.12 is ambiguous"),
        ("term,rate\n1,-0.01\n10,0.09\n", "row 3: the rate 0.09 is ambiguous"),
        ("term,rate\n1,-0.08\n5,0.01\n", "row 2: the rate -0.08 is ambiguous"),
        ("term,rate\n1,0.1%\n5,0.12\n", "row 3: the rate 0.12 is ambiguous"),
        ("Spread in bp\n" + CURVE, "may or may not be the rates'"),
        ("term;rate;unit\n1;0,05;%\n", "may or may not be the rates'"),
        ("Laufzeit in Monaten\n" + CURVE, "maturities in years"),
        ("term;rate\n12;0,01\n24;0,01\n60;0,01\n", "--unit months"),
        ("year,rate\n2026,0.01\n2027,0.02\n", "calendar years"),
        ("Continuously compounded\n" + CURVE, "compounded yearly"),
        ("Rates per month\n" + CURVE, "compounded yearly"),
        ("Forward rates\n" + CURVE, "give spot rates"),
    ],
)
def test_a_curve_in_doubt(write, content, cause):
    with pytest.raises(BasisError, match=cause):
        read_spot_rates(write(content))


@pytest.mark.parametrize(
    "remark",
    ["Central rates of mortality", "Values of m(x)", "Land, Death rates (period 1x1)", "nMx by sex",
     "Altersspezifische Sterbeziffern", "Deaths per person-year"],
)  # fmt: skip
def test_central_rates_are_converted_by_a_title_but_not_by_a_footnote(load, refusal, remark):
    basis = load(f"{remark}\n{RATES}", column="men")
    assert float(basis.rate("qr", 60)) == pytest.approx(0.1 / 1.05)
    assert any("q = m/(1 + m/2)" in note for note in basis.notes)
    assert '--holds "central death rates"' in refusal(f"{RATES}\n{remark}", column="men")
    assert load(f"{remark}\n{RATES}".replace(";men", ";qx"), column="qx").rate("qr", 60) == Decimal(
        "0.1"
    )


@PLACES
@pytest.mark.parametrize(
    "remark",
    ["Sterberaten", "Age-specific death rates", "Force of mortality", "Hazard rates",
     "Sterblichkeitsintensitäten", "Table of µx"],
)  # fmt: skip
def test_rates_that_are_no_probabilities(load, refusal, form, remark):
    content = form.format(remark, RATES)
    assert "no probabilities; convert" in refusal(content, column="men")
    assert "no probabilities" in refusal(content.replace(";men", ";mortality"), column="mortality")
    assert load(content.replace(";men", ";qx"), column="qx").rate("qr", 60) == Decimal("0.1")


@pytest.mark.parametrize(
    "heading",
    ["Mortality hazard", "Sterberate", "mu_x men", "Invalidisierungsintensität"],
)
def test_a_heading_of_rates_that_are_no_probabilities(refusal, heading):
    assert "convert each" in refusal(f"age;{heading}\n60;0,1\n61;0,2\n", column=2)
    with pytest.raises(BasisError, match="convert each"):
        zf.load_basis({"age": [60, 61], heading: [0.1, 0.2]})


def test_other_places_that_name_central_rates(load, refusal, workbook):
    import pandas

    frame = pandas.DataFrame({"age": [60], "men": [0.1]}).rename_axis(columns="central death rate")
    for basis in (
        load(workbook("xlsx", Mx=[["age", "men"], [60, 0.1]]), column="men"),
        load("Land; 2020; central rates\n" + RATES, column="men"),
        load("age;Death rate (mx);ex\n60;0,1;20\n"),
        load("Gestorbene je 1000 Einwohner\nage;men\n60;100\n", column="men"),
        load("age;men\n60;0,1\n", holds="central death rates"),
        zf.load_basis(frame, column="men"),
    ):
        assert float(basis.rate("qr", 60)) == pytest.approx(0.1 / 1.05)
    assert "central" in refusal("kind;age;men\nmx;60;0,1\n", column="men")
    assert '--unit "per mille"' in refusal("age;mx\n60;9,5\n")
    assert float(
        load("age;mu\n60;0,1\n", holds="forces of mortality").rate("qr", 60)
    ) == pytest.approx(1 - math.exp(-0.1))


@pytest.mark.parametrize(
    ("title", "cause"),
    [("Monthly death rates", "for a month"), ("Mortality improvement scale", "--improvement")],
)
def test_other_things_under_the_name_of_a_sex(refusal, title, cause):
    assert cause in refusal(f"{title}\n{RATES}", column="men")


@pytest.mark.parametrize(
    "title",
    ["My table", "q(x), graduated from central death rates", "Central Europe", "Table M",
     "Rates for monthly annuities", "Hazardous work", "Base table with mortality improvement",
     "Source: Quarterly Journal, rates of 1990"],
)  # fmt: skip
def test_titles_of_probabilities(load, title):
    assert load(f"{title}\n{RATES}", column="men").rate("qr", 60) == Decimal("0.1")


def test_a_basis_file_may_say_that_they_are_probabilities(load, write):
    write(f"Sterberaten\n{RATES}", "rates.csv")
    basis = load('source = "rates.csv"\ncolumn = "men"\nholds = "death rates"', "basis.toml")
    assert basis.rate("qr", 60) == Decimal("0.1")


@pytest.mark.parametrize(
    ("content", "rate"),
    [
        ("Unit;per mille\n" + RATES, "0.00005"),
        ("Table; in ‰; \n" + RATES, "0.00005"),
        ("Table; 2020; men and women; in ‰\n" + RATES, "0.00005"),
        ("age;women;\n60;0,05;%\n", "0.0005"),
        ("age;women;share;\n60;0,05;5;%\n", "0.05"),
        ("Rates multiplied by 1,000\n" + RATES, "0.00005"),
        ("Rates × 10³\n" + RATES, "0.00005"),
        ("Quotients pour 1000\n" + RATES, "0.00005"),
        ("1000-fache Werte\n" + RATES, "0.00005"),
        ("Rates × 1E3\n" + RATES, "0.00005"),
        ("Rates in tenths of a percent\n" + RATES, "0.00005"),
        ("Rates (x 100)\n" + RATES, "0.0005"),
        (RATES + "\n1) in ‰\n", "0.00005"),
        (RATES + "\nDeath rates per 1,000\n", "0.00005"),
        ("Rates per million\n" + RATES, "5e-8"),
        (RATES + "\nAll values are percentages.\n", "0.0005"),
        ("age;men;women;unit\n60;0,1;0,05;‰\n61;0,2;0,1;‰\n", "0.00005"),
        ("It was drawn up with care. " * 15 + "All rates are per mille.\n" + RATES, "0.00005"),
    ],
    ids=lambda value: value[:12],
)
def test_the_unit_of_a_table(load, content, rate):
    assert load(content, column="women").rate("qr", 60) == Decimal(rate)


def test_a_unit_in_a_number_format(load, write, workbook):
    table = workbook("xlsx", A=[["age", "q"], [60, (0.5, '0.0" v.T."')]])
    assert load(table).rate("qr", 60) == Decimal("0.0005")
    members = workbook("xlsx", A=[["age", "status", "pension"], [70, "retired", (6, '0"k"')]])
    with pytest.raises(BasisError, match=r"'6 k' is not an amount.*k=1000"):
        read_members(write(members))


def test_a_unit_in_the_footer_of_a_page(load, write, workbook, repacked):
    def with_footer(rows, text):
        footer = f'<headerFooter><oddFooter>&amp;L&amp;P&amp;C&amp;"Arial"&amp;9{text}</oddFooter>'
        end = f"{footer}</headerFooter></worksheet>".encode()
        return repacked(
            workbook("xlsx", A=rows),
            "xl/worksheets/sheet1.xml",
            lambda xml: xml.replace(b"</worksheet>", end),
        )

    table = with_footer([["age", "q"], [60, 0.5]], "Angaben in Promille")
    assert load(table).rate("qr", 60) == Decimal("0.0005")
    members = with_footer([["age", "status", "pension"], [70, "retired", 6]], "Monatsrenten")
    assert read_members(write(members)).pension.tolist() == [72]


def test_a_unit_in_a_text_box(write, workbook):
    path = write(workbook("xlsx", A=[["age", "status", "pension"], [70, "retired", 6]]))
    runs = "<a:r><a:t>Amounts in </a:t></a:r><a:r><a:t>thousands</a:t></a:r>"
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(
            "xl/worksheets/_rels/sheet1.xml.rels",
            '<Relationships><Relationship Id="r" Type="x/drawing" Target="../drawings/d.xml"/>'
            "</Relationships>",
        )
        archive.writestr(
            "xl/drawings/d.xml",
            f'<wsDr xmlns:a="a"><sp><txBody><a:p>{runs}</a:p></txBody></sp></wsDr>',
        )
    assert read_members(path).pension.tolist() == [6000]


def test_m_stands_for_men_only_beside_women(load, refusal):
    assert load("age;m;w\n60;0,1;0,05\n", column="m").rate("qr", 60) == Decimal("0.1")
    assert load("age;m;v\n60;0,1;0,05\n", column="m").rate("qr", 60) == Decimal("0.1")
    assert load("age;m;k\n60;0,1;0,05\n", column="m").rate("qr", 60) == Decimal("0.1")
    assert "central death rates" in refusal("age;m;e\n60;0,1;20\n", column="m")


def test_an_error_in_a_last_row_whose_age_is_in_words(refusal, workbook):
    rows = [["age", "q"], [60, 0.1], [61, 0.2], ["62 plus", "#REF!"]]
    assert "cell B4 holds the error" in refusal(workbook("xlsx", A=rows))
