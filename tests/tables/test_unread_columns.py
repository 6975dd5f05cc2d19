"""A default never stands in for a column that a member file may have under another heading."""

import pytest

from zinsfuss.numeric.funding.portfolio import usual_plan
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.members import read_members

USUAL = {
    "id": "a b c",
    "sex": "m f f",
    "age": "40 50 60",
    "entry_age": "30 30 30",
    "status": "active active active",
    "pension": "600 700 800",
    "count": "2 1 3",
}


@pytest.fixture
def read(write):
    """Read the usual file without some columns, and with another one."""

    def members(without, heading, values):
        columns = [[name, *cells.split()] for name, cells in USUAL.items() if name not in without]
        columns.insert(2, [heading, *values.split("|")])
        found = read_members(write("\n".join(map(";".join, zip(*columns, strict=True)))))
        usual_plan(found)
        return found

    return members


@pytest.mark.parametrize(
    "heading", ["Geschlecht (m/w/d)", "Sex [M/F]", "Gender m/f", "Sex¹", "Geschl.", "GenderCode"]
)
def test_the_sex_is_read(read, heading):
    assert read(["sex"], heading, "m|w|F").is_female.tolist() == [False, True, True]


@pytest.mark.parametrize(
    "heading",
    ["Jahresrente", "Annual pension", "Rente p.a.", "Rente (EUR/Jahr)", "pension_amount",
     "jährliche Rente in €", "Rentenbetrag", "Pension per year (£)", "Rente 1)",
     "Anwartschaft", "Accrued benefit", "Retirement pay"],
)  # fmt: skip
def test_the_pension_is_read(read, heading):
    assert read(["pension"], heading, "6|70|800").pension.tolist() == [6, 70, 800]


@pytest.mark.parametrize(
    ("name", "heading", "values"),
    [
        ("sex", "Sexo", "M|M|M"),
        ("sex", "Geschlecht Partner", "w|m|m"),
        ("sex", "is_female", "no|yes|yes"),
        ("sex", "G", "m|w|w"),
        ("sex", "Merkmal", "männl.|weibl.|weibl."),
        ("sex", "Typ", "Anwärter|Anwärterin|Anwärterin"),
        ("sex", "col3", "1|2|1"),
        ("sex", "", "M|F|F"),
        ("sex", "Table", "PMA92|PFA92|PMA92"),
        ("sex", "G", "1=m|2=w|k.A."),
        ("sex", "G", "01|02|09"),
        ("sex", "G", "#REF!|#REF!|#REF!"),
        ("pension", "Montant annuel", "600 EUR|700 EUR|800 EUR"),
        ("pension", "Pension at age 65", "600|700|800"),
        ("pension", "EUR/Jahr", "600|700|800"),
        ("pension", "JR", "6.000,00|7.000,00|8.000,00"),
        ("pension", "Eläke", "2000|2000|2000"),
        ("pension", "", "600|700|800"),
        ("pension", "Final salary pension", "600|700|800"),
        ("pension", "Rente aus Entgeltumwandlung", "600|700|800"),
        ("pension", "Beitragsfreie Rente", "600|700|800"),
        ("pension", "Rente Alter 65", "600|700|800"),
        ("pension", "Plan value", "612|735|800"),
        ("pension", "Stand 31.12.", "600,50|700,25|800,00"),
        ("pension", "JR", "6.000,-|7.000,-|8.000,-"),
        ("count", "Number of members at this age", "2|1|3"),
        ("count", "N", "2|1|3"),
        ("count", "weight", "0.5|1.5|1"),
        ("count", "Effectif", "2|1|3"),
        ("count", "lkm", "12|1|3"),
        ("count", "", "12|1|3"),
        ("count", "Pensioners", "120|135|142"),
        ("count", "Versicherte", "1200|3000|2500"),
        ("count", "Mitarbeiter", "12|1|3"),
        ("count", "Gruppengröße", "12|1|3"),
        ("count", "Members in service", "12|1|3"),
        ("count", "Pensioner number", "12|1|12"),
        ("count", "lkm", "#N/A|#N/A|#N/A"),
    ],
)
def test_a_column_that_could_be_meant_is_named(read, name, heading, values):
    with pytest.raises(BasisError, match=f"could give the {name}") as error:
        read([name], heading, values)
    assert (repr(heading) if heading else "C (no heading)") in str(error.value)
    assert f'--members-column "{heading or "column C"}={name}"' in str(error.value)
    assert len(read([], heading, values)) == 3


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Name", "Ott|Frank|Mann"),
        ("Department", "A|F|B"),
        ("Kostenstelle", "410|420|410"),
        ("PLZ", "80331|01067|20095"),
        ("Anzahl Kinder", "2|0|1"),
        ("Years of service", "10|20|30"),
        ("Rentenbeginn", "2050|2040|2030"),
        ("Pension age", "65|65|67"),
        ("Geburtsdatum", "1.2.1985|3.4.1975|5.6.1965"),
        ("Pensionable salary", "40000|50000|60000"),
        ("Versorgungsordnung", "VO 1995|VO 2005|VO 2005"),
        ("Pension scheme", "1|2|2"),
        ("Country", "DE|CH|AT"),
        ("Beschäftigungsgrad", "100|80|50"),
        ("Familienstand", "ledig|verheiratet|ledig"),
        ("Profit Center", "100|200|100"),
        ("Business unit", "410|420|410"),
        ("Job level", "3|5|3"),
        ("PERNR", "101|333|205"),
        ("Mitglieder-Nr.", "101|333|205"),
        ("Staff", "10023|20456|10789"),
        ("NPA", "8001|3012|1204"),
        ("Pension plan", "101|205|101"),
        ("Zusagedatum", "20050101|20100101|20050101"),
        ("Rentenbeginn", "54789|51136|47484"),
        ("Rentenanpassung", "1,5|2,0|1,5"),
        ("Anzahl Gehälter", "12|13|12"),
        ("Smoker", "0|1|0"),
        ("Sprache", "D|F|F"),
        ("Initial", "F|M|K"),
        ("Tarif", "K-000|PM|PM"),
        ("Bemerkung", "||"),
        ("", "*||*"),
    ],
)
def test_other_columns_do_not_stop_the_defaults(read, heading, values):
    members = read(["sex", "pension", "count"], heading, values)
    assert (members.is_female.any(), members.count.sum()) == (False, 3)


@pytest.mark.parametrize(("title", "status"), [("Female pensioners", "retired"), ("", "Rentnerin")])
def test_women_do_not_count_as_men(write, title, status):
    with pytest.raises(BasisError, match="without a column sex all would count as men"):
        read_members(write(f"{title}\nage,status,pension\n70,{status},1\n"))


def test_number_may_be_a_count(read, write):
    with pytest.raises(BasisError, match="'Number' could be an id, or the number of members"):
        read(["id", "count"], "Number", "12|7|30")
    listed = read_members(write("Number,age,status,pension\n12,70,retired,1\n7,70,retired,1\n"))
    assert listed.ids.tolist() == ["12", "7"]


def test_the_index_of_a_frame_is_no_count(write):
    members = read_members(write(",age,status,pension\n3,70,retired,1\n17,70,retired,1\n"))
    assert members.count.tolist() == [1, 1]


def test_a_plan_needs_no_pension_of_the_actives(cli, write):
    members = write("age,entry_age,status,pension,GMP\n45,30,active,,600\n70,,retired,900,\n")
    assert "'GMP' is not read" in cli("reserve --rate 4% --members", members).error
    plan = write("[benefits]\nold_age = 1\n", "plan.toml")
    assert cli("reserve --rate 4% --members", members, "--plan", plan).status == 0


def test_a_missing_pension_names_the_column_that_may_hold_it(write):
    with pytest.raises(BasisError, match=r"'Rendita' is not read.*Rendita=pension"):
        read_members(write("age,status,Rendita\n70,retired,500\n"))


def test_codes_under_an_unknown_heading_are_no_counts(read):
    assert read(["count"], "Xy", "410|420|410").count.tolist() == [1, 1, 1]


@pytest.mark.parametrize(("heading", "stops"), [("Surname", False), ("Scheme name", True)])
def test_only_what_belongs_to_one_person_rules_out_a_count(cli, write, heading, stops):
    members = write(f"{heading},age,status,pension,lkm\nA,70,retired,1,12\nB,71,retired,1,3\n")
    assert ("could give the count" in cli("reserve --rate 4% --members", members).err) == stops


@pytest.mark.parametrize(
    ("header", "row", "name"),
    [("G,age,status,pension", "2,70,retired,1", "sex"),
     ("lkm,age,status,pension", "3,70,retired,1", "count"),
     ("age,status,pension,count,Stärke", "70,retired,1,,3", "count")],
)  # fmt: skip
def test_a_first_column_or_an_empty_one_hides_nothing(write, header, row, name):
    with pytest.raises(BasisError, match=f"could give the {name}"):
        read_members(write(f"{header}\n{row}\n"))


def test_without_a_column_for_the_sex_a_widow_is_a_woman(write):
    words = ("retired", "widow", "Witwe", "widower", "Witwer")
    members = read_members(write("age,status,pension\n" + "".join(f"70,{w},1\n" for w in words)))
    assert members.is_female.tolist() == [False, True, True, False, False]
    assert any("all but the widows count as men" in note for note in members.notes)


def test_the_sex_of_a_spouse_is_not_the_members(write):
    with pytest.raises(BasisError, match="'Ehegatte sex' is not read"):
        read_members(write("Mitglied,,,Ehegatte\nage,status,pension,sex\n70,retired,1,f\n"))
