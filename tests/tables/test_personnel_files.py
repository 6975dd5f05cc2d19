"""Invented exports of personnel systems. Each lists the same people, and must be read as such."""

# A file is easier to read with its lines whole.
# ruff: noqa: E501

import random
import re
import tomllib
from collections import defaultdict
from datetime import date

import numpy as np
import pytest

from support import ROOT
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.layout.lexicon import words_in
from zinsfuss.tables.members import MemberGuide, Status, read_members

DAY = date(2025, 12, 31)
# Status, whether a woman, age, entry age, pension.
ACTIVE, VESTED = (Status.ACTIVE, False, 45, 30, 6000), (Status.VESTED, True, 51, None, 1200)
RETIRED, WIDOW = (Status.RETIRED, False, 70, None, 18000), (Status.WIDOW, True, 80, None, 3600)
INVALID = (Status.INVALID, True, 58, None, 9600)
ALL = [ACTIVE, VESTED, RETIRED, WIDOW]


def people(members):
    return [
        (Status(status), bool(is_female), age, entry if status == Status.ACTIVE else None, pension)
        for status, is_female, age, entry, pension in zip(
            members.status,
            members.is_female,
            members.age.tolist(),
            members.entry_age.tolist(),
            members.pension.round(6).tolist(),
            strict=True,
        )
    ]


def guide_of(**parts):
    guide = MemberGuide()
    for part, given in parts.items():
        guide = guide.updated(part, given, part)
    return guide


@pytest.fixture
def read(write):
    return lambda content, **parts: read_members(write(content), day=DAY, guide=guide_of(**parts))


FILES = {
    "german payroll": """Versorgungsbestand zum 31.12.2025;;;;;;;;
Mandant 100, Muster GmbH;;;;;;;;

Pers.-Nr.;Name;Geschl.;Geb.-Datum;Eintritt;Austritt;Status;Jahresgehalt (EUR);Monatsrente (EUR)
0017;Alt, A.;M;20.12.1980;01.01.2011;31.12.9999;Anwärter;60.000,00;500,00
0018;Bach, B.;W;03.02.1975;01.04.1999;30.06.2010;ausgeschiedene Anwärterin;;100,00
0019;Cox, C.;M;14.11.1955;01.04.1979;30.11.2020;Altersrentner;;1.500,00
0020;Dorn, D.;W;01.09.1945;;;Witwe;;300,00
;Summe;;;;;;60.000,00;2.400,00
""",
    "german with two columns of pensions": """PersNr;Anrede;Geburtsdatum;Diensteintritt;Personenkreis;Anwartschaft p.a.;lfd. Rente mtl.
1;Herr;20.12.80;1.1.11;Aktive;6.000,- €;
2;Frau;3.2.75;1.4.99;UVA;1.200,- €;
3;Herr;14.11.55;1.4.79;Rentner;;1.500,- €
4;Frau;1.9.45;;Hinterbliebene;;300,- €
""",
    "german with kinds of pension": """Mitgliedsnummer;Geschlecht (1=männlich, 2=weiblich);geboren am;Dienstjahre;Status;Rentenart;Betriebsrente jährlich
1;1;20.12.1980;15,0;aktiv;;6000
2;2;03.02.1975;11,2;unverfallbar ausgeschieden;;1200
3;1;14.11.1955;;Rentner/in;Altersrente;18000
4;2;01.09.1945;;Rentner/in;Witwenrente;3600
""",
    "german system names": """PERNR|GESCH|GBDAT|EINTRITTSDATUM|STATUS|RENTE_MONATLICH
1|m|19801220|20110101|AKTIV|500
2|w|19750203|00000000|AUSGESCHIEDEN|100
3|m|19551114|00000000|RENTNER|1500
4|w|19450901|00000000|WITWE|300
""",
    "german with units below": """Nr.;Geschlecht;Geburts-;Eintritts-;Status;Rente
;;datum;datum;;EUR/Monat
1;m;20. Dezember 1980;1. Jan. 2011;aktiv;500
2;w;3. Februar 1975;;beitragsfrei;100
3;m;14. Nov. 1955;;Pensionär;1500
4;w;1. September 1945;;Witwe/r;300
""",
    "swiss": """Vers.-Nr.;AHV-Nr.;Geschlecht;Geburtsdatum;Eintritt PK;Zivilstand;Versichertenart;Versicherter Lohn CHF;Altersrente CHF;Ehegattenrente CHF
1;756.1;M;20.12.1980;01.01.2011;ledig;Aktiver Versicherter;CHF 80'000.–;6'000.00;3'600.00
2;756.2;F;03.02.1975;01.04.1999;verwitwet;beitragsfrei;;1'200.00;720.00
3;756.3;M;14.11.1955;01.04.1979;verheiratet;Altersrentner;;18’000.00;10'800.00
4;756.4;F;01.09.1945;;verwitwet;Ehegattenrentnerin;;;3'600.00
""",
    "british": '''Member Ref,NI Number,Title,Surname,Sex,DOB,Date Joined Scheme,Date of Leaving,Member Status,Pensionable Salary (£ p.a.),Pension (£ p.a.),Spouse DOB,Spouse's Pension (£ p.a.)
A1,QQ1,Mr,Ash,M,20/12/1980,01/01/2011,,Active,"£60,000","£6,000",02/03/1982,"£3,000"
A2,QQ2,Dr,Bell,F,03/02/1975,01/04/1999,30/06/2010,Deferred Pensioner,,"£1,200",,£600
A3,QQ3,Mr,Cole,M,14/11/1955,01/04/1979,30/11/2020,Pensioner,,"£18,000",,"£9,000"
A4,QQ4,Mrs,Dale,F,01/09/1945,,,Dependant,,"£3,600",,
''',
    "british with names of months": """Membership No\tGender\tDate of birth\tPensionable service (yrs)\tCategory\tCurrent annual pension
1\tMale\t20-Dec-80\t15\tActive member\t6000
2\tFemale\t3rd February 1975\t11\tPreserved\t1200
3\tMale\t14 Nov 1955\t\tIn payment\t18000
4\tFemale\t01SEP1945\t\tWidow(er)\t3600
""",
    "us census": '''Employee ID,SSN,Last Name,State,Gender,Birth Date,Hire Date,Term Date,Participant Status,Annual Comp,Monthly Benefit ($),Beneficiary DOB
E1,000-1,Ames,OH,M,12/20/1980,1/1/2011,,Active,"$60,000.00",$500.00,3/2/1982
E2,000-2,Boyd,TX,F,2/3/1975,4/1/1999,6/30/2010,Term Vested,$ -,$100.00,
E3,000-3,Cruz,IN,M,11/14/1955,4/1/1979,11/30/2020,Retiree,,"$1,500.00",
E4,000-4,Diaz,OR,F,9/1/1945,,,Surviving Spouse,,$300.00,
''',
    "us database": """EmpID,SexCode,BirthDate,HireDate,StatusCode,AccruedMonthlyBenefit,MonthlyBenefitInPay
1,M,1980-12-20 00:00:00.000,2011-01-01T00:00:00Z,ACT,500,0
2,F,1975-02-03 00:00:00.000,NULL,TV,100,0
3,M,1955-11-14 00:00:00.000,NULL,RET,0,1500
4,F,1945-09-01 00:00:00.000,NULL,Beneficiary,0,300
""",
    "us in words": """"Participant #","M/F","Date of Birth (MM/DD/YYYY)","Credited Service","Status","Benefit Amount (Annual)"
1,M,"Dec 20, 1980",14.9,Active - Vested,6000
2,F,02/03/1975,11.25,Vested Terminated,1200
3,M,"November 14, 1955",,Retired,18000
4,F,09/01/1945 12:00:00 AM,,Survivor,3600
""",
    "actuary's extract": """id,sex,Age at 31/12/2025,Past service (months),status,Salary/Pension,Pension
1,m,45.03,180,employee,60000,6000
2,f,50.91,,deferred,1200,
3,m,70.13,,annuitant,18000,
4,f,80.33,,spouse,3600,
""",
    "years alone": """Nr;m/w;Jahrgang;Eintrittsjahr;Bestand;Rente in TEUR
1;m;1980;2010;Aktive;6,0
2;w;1974;1999;Unverfallbare;1,2
3;m;1955;;Rentenempfänger;18,0
4;w;1945;;Witwen;3,6
""",
    "aligned": """Nr  Geschlecht  Geburtsdatum  Eintrittsdatum  Status         Rente
 1  m           20.12.1980    01.01.2011      aktiv           6000
 2  w           03.02.1975    01.04.1999      ausgeschieden   1200
 3  m           14.11.1955    01.04.1979      Rentner        18000
 4  w           01.09.1945    01.04.1979      Witwe           3600
""",
}  # fmt: skip


@pytest.mark.parametrize("name", FILES)
def test_an_ordinary_export_needs_no_option(read, name):
    assert people(read(FILES[name])) == ALL


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_date_cells(read, workbook, kind):
    born, hired = (date(1980, 12, 20), "DD.MM.YY"), (date(2011, 1, 1), "MM/DD/YYYY")
    rows = [["Sex", "DOB", "Hired", "Status", "Pension"], ["m", born, hired, "active", 6000]]
    assert people(read(workbook(kind, Members=rows))) == [ACTIVE]


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_dates_in_a_frame(library):
    data = {"sex": ["m", "m"], "born": [date(1980, 12, 20), date(1955, 11, 14)]}
    data |= {"hired": [date(2011, 1, 1), None], "status": ["active", "retired"]}
    frame = __import__(library).DataFrame(data | {"pension": [6000, 18000]})
    assert people(read_members(frame, day=DAY)) == [ACTIVE, RETIRED]
    stamps = {name: np.array(data[name], "datetime64[ns]") for name in ("born", "hired")}
    frame = __import__(library).DataFrame(data | stamps | {"pension": [6000, 18000]})
    assert people(read_members(frame, day=DAY)) == [ACTIVE, RETIRED]


def test_the_name_of_a_sheet_gives_the_status(read, workbook):
    rows = [["Geschlecht", "Geburtsdatum", "Jahresbetrag"], ["m", "14.11.1955", 18000]]
    assert people(read(workbook("xlsx", Rentner=rows))) == [RETIRED]


def test_an_invalid_has_the_pension_that_runs(read):
    text = "sex;age;status;Altersrente;Invalidenrente\nf;58;IV-Rentnerin;5000;9600\n"
    assert people(read(text + "m;70;Rentner;18000;\n")) == [INVALID, RETIRED]


HEADER = "sex;born;hired;status;pension\n"
ROW = "m;20.12.1980;01.01.2011;active;6000\n"
ONE = HEADER + ROW


@pytest.mark.parametrize(
    ("content", "option", "expected"),
    [
        (ONE.replace("born", "Nato il"), 'column "Nato il=birth_date"', ACTIVE),
        (ONE.replace("hired", "Assunto"), 'column "Assunto=entry_date"', ACTIVE),
        (ONE.replace("sex", "G").replace("m;", "w;"), 'column "G=sex"', (0, True, 45, 30, 6000)),
        (ONE.replace("active", "A"), 'status "A=active"', ACTIVE),
        (ONE.replace("m;", "1;"), 'sex "1=m"', ACTIVE),
        (ONE.replace(";status", "").replace(";active", ""), "status active", ACTIVE),
        (ONE.replace("20.12.1980;01.01.2011", "01/12/1980;01/02/2011"), "format day-first", ACTIVE),
        (ONE.replace("20.12.1980;01.01.2011", "29575;40544"), "format serial-dates", ACTIVE),
        (ONE.replace("6000", "6.000"), "format decimal-comma", ACTIVE),
        (HEADER + "m;14.11.21;;retired;1\n", "format from-1911", (3, False, 104, None, 1)),
        ("Renten werden monatlich gezahlt\n" + ONE, 'unit "pension=yearly"', ACTIVE),
        (ONE.replace("6000", "6 k"), 'unit "k=1000"', ACTIVE),
        (ONE.replace("pension", "pension;Zahlweise").replace("6000", "500;monatlich"), 'column "Zahlweise=period"', ACTIVE),
        ("sex;age;status;Benefit;Pay frequency\nm;70;R;1500;M\n", 'unit "pension=monthly"', RETIRED),
        (ONE.replace("hired", "Hire date;Plan entry date").replace("2011", "2011;01.01.2015"), 'column "Hire date=entry_date"', ACTIVE),
        (ONE.replace("pension", "Rente;Jahresrente").replace("6000", "500;6000"), 'column "Jahresrente=pension"', ACTIVE),
        (ONE.replace("pension", "pension;Austritt").replace("6000", "6000;30.12.2025"), 'column "Austritt=ignore"', ACTIVE),
        ("sex;age;status;pension\nf;20;Beneficiary;1\n", 'status "Beneficiary=widow"', (4, True, 20, None, 1)),
        (ONE.replace("pension", "Grundrente;Zusatzrente").replace("6000", "5000;1000").replace("active", "vested"), 'column "Grundrente=pension_part,Zusatzrente=pension_part"', (1, False, 45, None, 6000)),
        ("sex;age;status;Monatsrente;Anzahl Zahlungen\nm;70;R;100;13\n", 'column "Anzahl Zahlungen=period"', (3, False, 70, None, 1300)),
        ("sex;age;status;Monatsrente;Zahlungen pro Jahr\nm;70;R;100;14\n", 'column "Zahlungen pro Jahr=period"', (3, False, 70, None, 1400)),
        ("sex;age;status;pension;Sterbedatum\nf;90;R;1;03.04.2025\nm;70;R;18000;\n", 'column "Sterbedatum=death_date"', RETIRED),
        ("id;" + HEADER + f"7;{ROW}7;{ROW}", 'column "id=ignore"', ACTIVE),
    ],
)  # fmt: skip
def test_a_refusal_shows_the_option_that_helps(read, content, option, expected):
    with pytest.raises(BasisError, match=re.escape(f"--members-{option}")):
        read(content)
    part, _, given = option.partition(" ")
    assert people(read(content, **{part: given.strip('"')}))[0] == expected


@pytest.mark.parametrize(
    "word",
    ["A", "D", "T", "Terminated", "Inactive", "Non-vested", "nicht aktiv", "Terminated non-vested",
     "Deceased", "verstorben", "Waise", "Child's pension", "Alternate payee", "Ehemaliger",
     "Ausgeschieden ohne Anspruch", "Former employee", "Retired/Deceased", "Active/Retired"],
)  # fmt: skip
def test_a_status_in_doubt_is_never_guessed(read, word):
    with pytest.raises(BasisError, match=re.escape(f'--members-status "{word}=')):
        read(ONE.replace("active", word))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("sex;born;hired;pension\nAktive;;;\nm;20.12.1980;01.01.2011;6000\nSumme;;;6000\nLaufende Renten;;;\nm;14.11.1955;01.01.1980;18000\n", [ACTIVE, RETIRED]),
        ("Liste der Rentner\nsex;born;pension\nm;14.11.1955;18000\n", [RETIRED]),
        ("sex;born;Service years;Service months;status;pension\nm;20.12.1980;14;11;active;6000\n", [ACTIVE]),
        ("sex;born;Service;status;pension\nm;20.12.1980;14y 11m;active;6000\n", [ACTIVE]),
        ("sex;born;status;Bruttorente;Nettorente;Rentenbeginn;Versorgungskasse\nm;14.11.1955;R;18000;9;2020;3\n", [RETIRED]),
        (";Values;;\nsex;born;Monthly pension;status\nm;14.11.1955;1500;retired\n", [RETIRED]),
    ],
)  # fmt: skip
def test_other_layouts(read, content, expected):
    assert people(read(content)) == expected


def test_a_list_of_employees_needs_no_status(read):
    members = read("sex;born;hired;Gehalt;Abteilung\nm;20.12.1980;01.01.2011;50000;Lager\n")
    assert members.status.tolist() == [Status.ACTIVE]


def test_a_title_does_not_hold_for_an_unknown_section(read):
    page = "sex;born;hired;pension\nm;14.11.1955;01.01.2011;6000\n"
    with pytest.raises(BasisError, match='"Sonstige Fälle=STATUS"'):
        read(f"Aktive\n{page}\nSonstige Fälle\n{page}")


def test_no_spelling_has_two_meanings():
    words = tomllib.loads((ROOT / "tables" / "data" / "words.toml").read_text(encoding="utf-8"))
    shared, statuses = words.pop("shared"), words["statuses"]
    for section in words.values():
        concepts = defaultdict(set)
        for concept, spellings in (shared | section["words"]).items():
            # Among statuses, `and` and `with` are no fillers.
            for spelling in spellings.split(",") * (concept != "filler" or section is not statuses):
                concepts["".join(words_in(spelling))].add(concept)
        assert {word: each for word, each in concepts.items() if len(each) > 1} == {}


def test_rows_can_be_omitted(read):
    members = read(ONE + "x;never;;Deceased;none\n", status="Deceased=omit")
    assert people(members) == [ACTIVE]
    assert any("are left out: 1" in note for note in members.notes)


def test_a_file_without_a_header_loses_no_member(read):
    with pytest.raises(BasisError, match="needs a column"):
        read("m;70;1;18000\n" * 2, status="retired")
    columns = "column A=sex,column B=age,column C=ignore,column D=pension"
    assert people(read("m;70;1;18000\n" * 2, status="retired", column=columns)) == [RETIRED] * 2


@pytest.mark.parametrize(
    ("born", "day", "nearest", "last"),
    [
        ("1980-12-31", "2025-12-31", 45, 45),  # The birthday itself.
        ("1981-01-01", "2025-12-31", 45, 44),
        ("1980-06-30", "2025-12-31", 46, 45),
        ("1980-06-30", "2025-12-30", 46, 45),  # Exactly half a year after it,
        ("1980-06-30", "2025-12-29", 45, 45),
        ("1980-07-01", "2025-12-31", 45, 45),
        ("1980-12-31", "2025-06-30", 45, 44),  # and exactly half a year before it.
        ("1980-12-31", "2025-06-29", 44, 44),
        ("1980-08-31", "2025-02-28", 45, 44),
        ("1980-08-31", "2024-02-28", 43, 43),
        ("1980-02-29", "2025-02-27", 45, 44),
        ("1980-02-29", "2025-02-28", 45, 45),
        ("1980-02-29", "2024-02-28", 44, 43),
        ("1980-02-29", "2024-02-29", 44, 44),
        ("1980-02-29", "2025-08-28", 45, 45),
        ("1980-02-29", "2025-08-29", 46, 45),
    ],
)
def test_birthdays(born, day, nearest, last):
    data = {"born": [born], "sex": ["m"], "status": ["vested"], "pension": [1]}
    ages = [
        read_members(data, day=date.fromisoformat(day), guide=MemberGuide(age_rule=rule)).age[0]
        for rule in (None, "last-birthday", "next-birthday", "calendar-year")
    ]
    assert ages == [nearest, last, last + 1, int(day[:4]) - int(born[:4])]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("m;29.02.1981;01.01.2011;active;1", "'29.02.1981' is not a date"),
        ("m;12.20.1980;01.01.2011;active;1", "is not a date that is day-first"),
        ("m;01.01.2026;;retired;1", "birth year is after 2025"),
        ("m;20.12.1980;01.01.2026;active;1", "entry is after the valuation"),
        ("m;20.12.1980;01.01.1970;active;1", "entry is before the birth"),
        ("m;20.12.1980;;active;1", "needs an entry age"),
    ],
)
def test_an_impossible_date(read, row, cause):
    with pytest.raises(BasisError, match=f"row 3: .*{cause}"):
        read(f"{ONE}{row}\n")


def test_another_column_shows_the_order_of_day_and_month(read):
    members = read(ONE.replace("20.12.1980;01.01.2011", "12/01/1980;01/15/2011"))
    assert people(members) == [ACTIVE]


def test_dates_that_a_spreadsheet_has_half_converted(read):
    rows = "m;1955-03-11;;retired;1\nm;14/11/1955;;retired;1\n"
    with pytest.raises(BasisError, match="has swapped day and month"):
        read(HEADER + rows)


def test_dates_stay_unread_beside_ages_without_a_date(write):
    text = "age;Geburtsdatum;entry_age;Eintritt;Austritt;status\n45;?;30;?;1.1.2000;active\n"
    assert read_members(write(text)).age.tolist() == [45]


def test_salaries_in_doubt_stop_only_a_plan_that_needs_them(read):
    members = read(ONE.replace("pension", "pension;Base pay;Total pay").replace("6000", "6000;1;2"))
    assert '--members-column "Base pay=salary"' in members.doubts["salary"]
    assert np.isnan(members.salary).all()


def test_a_garbled_export_is_read_or_refused(read):
    dice, refused = random.Random(3), 0
    for content in FILES.values():
        for _ in range(15):
            at = dice.randrange(len(content))
            try:
                read(content[:at] + dice.choice([";", "", "\n", "0", "-", "/"]) + content[at + 2 :])
            except BasisError:
                refused += 1
    assert refused > 0


def test_mixed_currencies_get_a_note(read):
    members = read(HEADER + ROW.replace("6000", "€6000") + ROW.replace("6000", "CHF 6000"))
    assert any("CHF, EUR are added up" in note for note in members.notes)


@pytest.mark.parametrize(
    "word",
    ["Pensioner with spouse", "Member with spouse", "Rentner mit Witwenrente", "Retired/Beneficiary",
     "Pensioners and dependants", "Retirees & beneficiaries", "Rentner und Invalide",
     "Deferreds and pensioners", "Active or vested"],
)  # fmt: skip
def test_words_for_two_statuses_are_neither(read, word):
    with pytest.raises(BasisError, match=re.escape(f'--members-status "{word}=')):
        read(ONE.replace("active", word))
    with pytest.raises(BasisError, match="needs a column status"):
        read(f"{word}\nsex;age;pension\nm;70;18000\n")


@pytest.mark.parametrize(
    ("word", "status"),
    [("Witwe/Witwer", Status.WIDOW), ("Witwen- und Witwerrenten", Status.WIDOW),
     ("Ausgeschieden mit Anwartschaft", Status.VESTED), ("Aktiv/Anwärter", Status.ACTIVE),
     ("Pensionistin", Status.RETIRED), ("On Leave", Status.ACTIVE)],
)  # fmt: skip
def test_words_for_one_status(read, word, status):
    assert read(ONE.replace("active", word)).status == status


@pytest.mark.parametrize(
    "kind",
    ["Joint and survivor", "Member with spouse", "50% survivor", "Altersrente mit Witwenanwartschaft",
     "Altersrente ohne Witwenrente"],
)  # fmt: skip
def test_a_cover_for_the_spouse_leaves_the_member_retired(read, kind):
    assert people(read(f"sex;age;status;pension;Pension type\nm;70;retired;18000;{kind}\n")) == [RETIRED]  # fmt: skip


@pytest.mark.parametrize(
    ("title", "headings", "cells", "payments"),
    [
        ("Pensionen werden 14 mal jährlich ausbezahlt\n", "Monatspension", "1000", 14),
        ("13 payments a year\n", "Monthly pension", "1000", 13),
        ("", "Monatsrente;13. Rente", "1000;ja", 13),
        ("", "Monatspension;Sonderzahlungen", "1000;ja", 14),
        ("", "Pension 14x jährlich", "1000", 14),
        ("", "Monatspension (x14)", "1000", 14),
    ],
)
def test_more_than_twelve_payments_are_a_question(read, title, headings, cells, payments):
    content = f"{title}sex;age;status;{headings}\nm;70;retired;{cells}\n"
    column = {headings.partition(";")[0]: "pension"}
    with pytest.raises(BasisError, match=f'--members-unit "pension={payments}"'):
        read(content, column=column)
    assert read(content, column=column, unit=f"pension={payments}").pension == 1000 * payments


def test_a_yearly_amount_has_its_thirteenth_payment(read):
    heading = "Jahresrente inkl. 13. Rente"
    assert people(read(f"sex;age;status;{heading}\nm;70;R;18000\n", column={heading: "pension"})) == [RETIRED]  # fmt: skip


def test_an_hourly_wage_is_no_salary(read):
    page = "sex;age;entry age;status;Salary;Pay type\nm;45;30;active;60000;Salaried\nm;45;30;active;{};Hourly\n"
    assert read(page.format("52000")).salary.tolist() == [60000, 52000]
    with pytest.raises(BasisError, match='--members-column "Pay type=period"'):
        read(page.format("25.00"))
    wages = read(page.format("25.00"), column="Pay type=period", unit="Hourly=2080,Salaried=1")
    assert wages.salary.tolist() == [60000, 52000]


@pytest.mark.parametrize(("field", "headings"), [("pension", "Jahresrente;Rente"), ("salary", "Annual salary;Salary")])  # fmt: skip
def test_the_bare_heading_counts_before_a_yearly_one(read, field, headings):
    members = read(f"sex;age;entry age;status;{headings}\nm;45;30;active;17500;18000\n")
    assert getattr(members, field) == 18000
    assert any("differs" in note for note in members.notes)


def test_ages_for_another_day(read):
    page = "sex;Alter am {};status;pension\nm;70;retired;18000\n"
    assert people(read(page.format("01.01.2026"))) == [RETIRED]
    with pytest.raises(BasisError, match=re.escape('"Alter am 31.12.2024=age"')):
        read(page.format("31.12.2024"))
    assert people(read(page.format("31.12.2024"), column="Alter am 31.12.2024=age")) == [RETIRED]
    titled = read("Stichtag: 31.12.2020\n" + page.replace(" am {}", ""))
    assert any("31.12.2020" in note for note in titled.notes)


@pytest.mark.parametrize(
    "content",
    [
        "Berater: 12345;Mandant: 100;;\nGeschlecht;Geburtsdatum;Eintritt;Gehalt mtl.\nm;20.12.1980;01.01.2011;5.000,00\n",
        "Title,Gender Key,Date of Birth,Work Start Date,Annual Salary\nMr,Male,20/12/1980,01/01/2011,60000\n",
        "Gender,Date of Birth,Hire Date,Active Status,Salary\nMale,1980-12-20-08:00,2011-01-01Z,Yes,60000\n",
        "Associate ID,Gender,Birth Date,Hire Date,Position Status,Salary\nG3X,M,12/20/1980,1/1/2011,Active,60000\n",
        ";;;Gehalt;\nGeschlecht;Geburtsdatum;Eintritt;monatlich;jährlich\nm;20.12.1980;01.01.2011;5000;60000\n",
    ],
)  # fmt: skip
def test_exports_of_employees(read, content):
    members = read(content)
    assert (people(members)[0][:4], members.salary) == (ACTIVE[:4], 60000)


@pytest.mark.parametrize("title", ["Pensioners, dependants", "Rentner + Witwen"])
def test_a_title_that_lists_statuses_gives_none(read, title):
    with pytest.raises(BasisError, match="needs a column status"):
        read(f"{title}\nsex;age;pension\nm;70;18000\n")
