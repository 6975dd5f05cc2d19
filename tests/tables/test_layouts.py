"""The layouts of real tables, with made-up figures."""

from decimal import Decimal

import pytest

Q = {60: 0.1, 61: 0.25, 62: 1}

OFFICE = """\ufeffTabelle: 1-2
Sterbetafel: Land, Jahre,;;;;
Geschlecht, Vollendetes Alter;;;;
;Geschlecht;;;;;;;;;;;
;männlich;;;;;;weiblich;;;;;
;Sterbewahrscheinlichkeit [q(x)];;Überlebende [l(x)];;Durchlebte Jahre [L(x)];;\
Sterbewahrscheinlichkeit [q(x)];;Überlebende [l(x)];;Durchlebte Jahre [L(x)];
;Ziffer;Ziffer;Anzahl;Anzahl;Jahre;Jahre;Ziffer;Ziffer;Anzahl;Anzahl;Jahre;Jahre
2022/24;;;;;;;;;;;;
0 Jahre;0,100;e;100000;e;95000;e;0,050;e;100000;e;97500;e
1 Jahr;0,200;e;90000;e;81000;e;0,100;e;95000;e;90250;e
2 Jahre;0,500;e;72000;e;54000;e;0,400;e;85500;e;68400;e
2019/21;;;;;;;;;;;;
0 Jahre;0,110;e;100000;e;94500;e;0,060;e;100000;e;97000;e
1 Jahr;0,300;e;89000;e;75650;e;0,200;e;94000;e;84600;e
2 Jahre;0,600;e;62300;e;43610;e;0,500;e;75200;e;56400;e
__________
"q(x) = Sterbewahrscheinlichkeit
l(x) = Überlebende"
© Amt, 2025
Stand: 09.12.2025 / 13:47:06
"""
CENSUS = """Tafeln für ein Land\r
Quelle: Amt, Stadt 2012\r
\r
Alter,ST 1949/51 M,ST 1949/51 F,ST 1986/88 M,ST 1986/88 F,ST 2000/02 M,ST 2000/02 F\r
0,0.06,0.05,0.009,0.007,0.005,0.004\r
1,0.004,0.003,0.0007,0.0005,0.0004,0.0003\r
""".encode("cp1252")
INSURER = """T Männer,,,,,,T Frauen,,,,,
,,,,,,,,,,,
Alter,Raucheranteil,Sterblichkeit 2. Ordnung,,Sterblichkeit 1. Ordnung,,\
Alter,Raucheranteil,Sterblichkeit 2. Ordnung,,Sterblichkeit 1. Ordnung,
,,Aggregat,Raucher,Aggregat (Zuschlag 34%),Raucher (Zuschlag 45%),\
,,Aggregat,Raucher,Aggregat (Zuschlag 34%),Raucher (Zuschlag 45%)
0,0%,0.10,0.20,0.134,0.29,0,0%,0.05,0.1,0.067,0.145
1,1.5%,0.2,0.4,0.268,0.58,1,1%,0.1,0.2,0.134,0.29
"""
PENSIONS = """Rates: Total Dataset,,,,,,,,
,Total; Males,,Total; Females,,,,Juvenile Rates,
Age,Males Employee,Males Annuitant,Females Employee,Females Annuitant,,Age,Males,Females
18,0.01,,0.005,,,0,0.007,0.006
19,0.02,0.03,0.006,0.013,,1,0.0004,0.0003
20,,0.04,,0.014,,,,
"""
DATABASE = """Land, Person tables (period 1x1)  Last modified: 1 May 2024

  Year   Age       mx       qx    ax      lx      Lx
  2000     0  0.10526  0.10000  0.50  100000   95000
  2000     1  0.22222  0.20000  0.50   90000   81000
  2000    2+  0.50000  1.00000  2.00   72000  144000
  2001     0  0.05128  0.05000  0.50  100000   97500
  2001     1  0.22222  0.20000  0.50   95000   85500
  2001    2+  0.50000  1.00000  2.00   76000  152000
"""
CENTRED = "age,,Male,,,Female,\n,q,l,e,q,l,e\n0,0.1,100,2,0.2,100,1\n1,1,90,1,1,80,1\n"
STACKED = "Men\nage,q\n0,0.1\n1,1\n\nWomen\nage,q\n0,0.2\n1,1\n"
TIDY = "sex,age,qx\nM,0,0.1\nF,0,0.2\nM,1,1\nF,1,1\n"


@pytest.mark.parametrize(
    ("content", "column", "age", "expected"),
    [
        (OFFICE, "2022/24 männlich", 1, "0.2"),
        (OFFICE, "women q(x) 2019/21", 1, "0.2"),
        (OFFICE, "2019 männlich l(x)", 1, "0.3"),
        (OFFICE, 8, 2, "0.4"),
        (CENSUS, "ST 1986/88 M", 1, "0.0007"),
        (CENSUS, "1949 female", 0, "0.05"),
        (CENSUS, "column F", 0, "0.005"),
        (INSURER, "Männer 1. Ordnung Aggregat", 0, "0.134"),
        (INSURER, "women second order smoker", 1, "0.2"),
        (INSURER, "F", 0, "0.29"),
        (INSURER, "K", 0, "0.067"),
        (PENSIONS, "males annuitant", 19, "0.03"),
        (PENSIONS, "juvenile females", 1, "0.0003"),
        (DATABASE, "2001", 0, "0.05"),
        (CENTRED, "male q", 0, "0.1"),
        (CENTRED, "female q", 0, "0.2"),
        (STACKED, "men", 0, "0.1"),
        (STACKED, "women", 0, "0.2"),
        (STACKED, 4, 0, "0.2"),
        (TIDY, "female", 0, "0.2"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_the_column_that_is_asked_for(load, content, column, age, expected):
    assert load(content, column=column).rate("qr", age) == Decimal(expected)


@pytest.mark.parametrize(
    ("content", "column", "listed"),
    [
        (OFFICE, "männlich q(x)", ["2022/24", "2019/21"]),
        (CENSUS, None, ["2: ST 1949/51 M", "7: ST 2000/02 F"]),
        (CENSUS, "1986", ["4: ", "5: "]),
        (CENSUS, "F", ["'column F'", "'heading F'"]),
        (CENSUS, "1999", ["no column '1999'", "ST 1949/51 M"]),
        (INSURER, "Männer Aggregat", ["2. Ordnung", "1. Ordnung"]),
        (PENSIONS, "annuitant", ["Males Annuitant", "Females Annuitant"]),
        (STACKED, None, ["2: Men", "4: Women"]),
        ("Active\nage,q\n0,0.1\nRetired\nage,q\n1,1\n", None, ["2: Active", "4: Retired"]),
        (TIDY, None, ["M / qx", "F / qx"]),
        ("x,qx,qy\n0,0.1,0.2\n", None, ["2: qx", "3: qy"]),
        ("x,qx,loaded\n0,0.1,0.2\n", None, ["2: qx", "3: loaded"]),
        ("x,qx,lx\n0,0.1,1000\n1,0.2,500\n", None, ["2: qx", "3: lx"]),
        ("x,qi,qi\n0,0.1,0.2\n", None, ["2: qi", "3: qi"]),
        ("x,rate\n0,0.1\n", None, ["2: rate", "--column"]),
    ],
    ids=lambda value: str(value)[:12],
)
def test_several_choices_are_listed(refusal, content, column, listed):
    message = refusal(content, column=column)
    assert [choice for choice in listed if choice not in message] == []


@pytest.mark.parametrize(
    "content",
    [
        "ALTER;Q(X)\n60 Jahre;0,1\n61 Jahre;0,25\n62 Jahre und älter;1\n",
        "Age\tq_x\n<= 60\t10%\n61\t25 %\n62+\t100%\n",
        "x|qx\r60|.1\r61|2.5E-01\r62|1.0\r",
        "age,q\n6.0E+01,1e-1\n6.1E+01,2.5e-1\n6.2E+01,1e0\n",
        "Table\nage,q\n60,0.1\n61,0.25\nTable (continued)\nage,q\n62,1\n",
        "sep=;\nage;q\n60;0.1\n61;0.25\n62;1",
        "q,age\n1,62\n0.25,61\n0.1,60\n",
        '"","age","qx"\n"1",60,0.1\n"2",61,0.25\n"3",62,1\n',
        "age,q (‰)\n60,100\n61,250\n62,1000\n",
        "age,q_per_1000\n60,100\n61,250\n62,1000\n",
        "2020 table 2\nAlter [Jahre]  q\n60  0.1\n61  0.25\n62  1\n",
        "age,1000 qx\n60,100\n61,250\n62,1000\n",
        "Sterblichkeit in Promille, 2020\nAlter,q\n60,100\n61,250\n62,1000\n",
        "Alter;q\n;in %\n60;10\n61;25\n62;100\n",
        "age,px\n60,0.9\n61,0.75\n62,0\n",
        "age;lx\n60;1.000\n61;900\n62;675\n63;0\n",
        'age,LX\n60,"100,000"\n61,"90,000"\n62,"67,500"\n',
        "age;l(x)\n60;1’000’000\n61;900’000\n62;675’000\n",
        "age;l\n60;10\u00a0000,0\n61;9\u00a0000,0\n62;6\u00a0750,0\n",
        "Age       lx\n 60  100 000\n 61   90 000\n 62   67 500\n",
        "Table 1 of 2\nage q\n60 0,1\n61 0,25\n62 1\n",
        "Alter      q(x) in %\n-----      ---------\n60 Jahre   10\n61 Jahre   25\n62+   100\n",
        "x,lx,dx,qx,Lx,ex\n60,1000,100,0.1,950,2\n61,900,225,0.25,787,1\n62,675,675,1,337,1\n",
        "age,q,,flag\n\n60,0.1*,,p\n\n61,0.25,,\n62,1,,e\n\n* provisional\n1) as of 2020\n",
        "age,q\n60,0.1\n61,0.25\nage,q\n62,1\n",
        "age,q,age,q\n60,0.1,62,1\n61,0.25,,\n",
        "Age,Probability of dying\n60–61,0.1\n61–62,0.25\n62 and over,1\n",
        "Alter,qx,lx,dx\n1,2,3,4\n60,0.1,1000,100\n61,0.25,900,225\n62,1,675,675\n",
        "Table Name:,Mortality\nAxis:,Age\nMin:,60\n\nRow\\Column,1\n60,0.1\n61,0.25\n62,1\n",
        "age,q\n60,0.1\n61,0.25\n62,1\n".encode("utf-16-le"),
    ],
)
def test_forms_of_one_table(load, rates, content):
    basis = load(content)
    assert [rates(basis, name) for name in ("qg", "qr", "qy")] == [Q] * 3


def test_aligned_columns_with_different_ages(load, rates):
    basis = load("age    qaa    qr\n 60   0.01\n 61  0.025\n 62          0.5\n 63            1\n")
    assert (rates(basis, "qaa"), rates(basis)) == ({60: 0.01, 61: 0.025}, {62: 0.5, 63: 1})


def test_the_pension_tables_of_r(load):
    basis = load(
        '"","x","q","i","qi","r","ap","api","qp","h","qw","yx","qg"\n'
        '"60",60,0.01,0.02,0.03,0,0,0,NA,0.8,0.05,57,0.06\n'
        '"61",61,0.01,0.02,1,0,1,0,1,0.8,1,58,1\n'
    )
    expected = {"qaa": 0.01, "ix": 0.02, "qi": 0.03, "hx": 0.8, "qw": 0.05, "yx": 57, "qg": 0.06}
    assert {name: float(basis.rate(name, 60)) for name in expected} == expected
    assert basis.column("qr").ages == range(61, 62)
    assert "columns that are not read: r, ap, api" in basis.notes


def test_one_sex_of_a_whole_basis(load):
    content = "Alter;Männer;;Frauen;\n;q_x^{aa};i_x;q_x^{aa};i_x\n60;0,1;0,2;0,3;0,4\n"
    basis = load(content, column="Frauen")
    assert {name: str(basis.rate(name, 60)) for name in basis.columns} == {
        "qaa": "0.3",
        "ix": "0.4",
    }


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_blocks_and_sheets_of_a_workbook(load, refusal, workbook, kind):
    old = [
        ["T Männer", "", "", "", "T Frauen"],
        ["Alter", "t_x", "q_x", "q_x^a", "Alter", "t_y", "q_y", "q_y^a"],
        [0, 29, 0.009, 0.011, 0, 19, 0.007, 0.008],
        [1, 2, 0.0007, 0.001, 1, 2, 0.0005, 0.0008],
    ]
    content = workbook(kind, Cover=[["About"]], Old=old, New=[["age", "q"], [0, 0.5]])
    assert "--sheet which is meant: Old, New" in refusal(content)
    assert "Cover, Old, New" in refusal(content, sheet="Newest")
    assert load(content, sheet="old", column="Männer q_x").rate("qr", 0) == Decimal("0.009")
    assert load(content, sheet=2, column="q_y^a").rate("qr", 1) == Decimal("0.0008")


@pytest.mark.parametrize("cell", [(0.012, "0.0%"), 1.2, "1,2"])
@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_percent_is_applied_once(load, workbook, kind, cell):
    basis = load(workbook(kind, Table=[["age", "q in %"], [60, cell]]))
    assert basis.rate("qr", 60) == Decimal("0.012")


def test_decimals_stay_as_typed(load):
    digits = "123456789" * 10
    assert str(load(f"age,q in ‰\n60,1.{digits}\n").rate("qr", 60)) == f"0.001{digits}"


@pytest.mark.parametrize(
    ("title", "heading", "footnote", "rate"),
    [
        ("", "qx (v.T.)", "", 0.0006),
        ("", "qx vom Tausend", "", 0.0006),
        ("", "qx in v. H.", "", 0.006),
        ("", "qx per 100", "", 0.006),
        ("", "qx per 100 000", "", 0.000006),
        ("Angaben in ‰", "qx", "", 0.0006),
        (";Angaben in v.T.", "qx", "", 0.0006),
        ("", "qx", "Angaben in ‰", 0.0006),
        ("", "qx", "Note: all rates are in percent.", 0.006),
        ("", "qx in ‰", "Zuschlag in %", 0.0006),
        ("", "qx", "Rechnungszins 6 v.H.", 0.6),
    ],
)
def test_a_stated_unit_is_read(load, rates, title, heading, footnote, rate):
    assert rates(load(f"{title}\nAlter;{heading}\n20;0,60\n21;0,61\n\n{footnote}\n"))[20] == rate


def test_a_footnote_that_may_be_about_something_else_is_refused(refusal):
    assert "footnote 'Zuschlag in %'" in refusal("Alter;qx\n20;0,60\n21;0,61\nZuschlag in %\n")


def test_years_lived_are_no_survivors(load, refusal):
    assert "Lx holds years lived" in refusal("age,Lx,Tx\n60,950,1737\n61,787,787\n")
    assert any("years lived" in note for note in load("age,Lx\n60,1000\n61,900\n").notes)


@pytest.mark.parametrize("age", [60, 61, 62])
def test_a_death_rate_of_0_gets_a_note(load, age):
    basis = load("age,q\n" + "".join(f"{each},{0.1 * (each != age)}\n" for each in Q))
    assert f"q has a rate of 0, read as it stands, at age {age}" in basis.notes


def test_aligned_rows_of_unequal_length_with_decimal_commas(load, rates):
    text = (
        "Alter in Jahren   ix      qr     yx\n"
        "60                96,1%   100%\n"
        "61                2,6%    100%   61\n"
    )
    assert rates(load(text), "ix") == {60: 0.961, 61: 0.026}


def test_one_aligned_row_with_a_decimal_comma(load, rates):
    assert rates(load("Alter in Jahren   hx      ix\n60                0,001   0\n"), "hx") == {
        60: 0.001
    }
