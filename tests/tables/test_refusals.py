"""Bad files get one message that names the place, and never a wrong number."""

import random
import zipfile

import pytest

import zinsfuss as zf

PLAIN = "age,qaa,ix,sx,qr\n" + "".join(f"{age},0.01,0.02,0.1,0.{age}\n" for age in range(60, 70))
ROWS = [["age", "q"], *([age, age / 100] for age in range(60, 70))]


@pytest.mark.parametrize(
    ("content", "causes"),
    [
        ("age,q\n60,0.1\n61,1.5\n", ["row 3", "column q", "not a probability", "per mille"]),
        ("age,q\n60,-0.1\n", ["row 2", "column q", "not a probability"]),
        ("age,qaa,ix\n60,0.1,0.1\n61,0.6,0.5\n", ["row 3", "column ix", "ix + qaa"]),
        ("age,qaa,ix,sx\n60,0.2,0.2,0.81\n", ["row 2", "column sx", "1 − (ix + qaa)/2"]),
        ("age,q\n60,0.1\n62,0.2\n", ["row 3", "62 follows 60"]),
        ("age,q\n60,0.1\n61,0.2\n61,0.3\n62,1\n", ["row 4", "61 is repeated"]),
        ("age,q\n60,0.1\nremark\n62,0.2\n", ["row 4", "62 follows 60"]),
        ("age,q\n60,0.1\n65,0.2\n70,0.3\n", ["row 3", "steps of 5 years"]),
        ("age,q\n60-64,0.1\n65-69,0.2\n70+,1\n", ["row 3", "steps of 5 years"]),
        ("age,q\n60,0.1\n61,high\n62,1\n", ["row 3", "column q", "'high'"]),
        ("age,q\n60,0.1\n61,n/a\n62,1\n", ["row 3", "column q", "'n/a'"]),
        ("age,q\n60,0.1\n61,NaN\n", ["row 3", "column q", "'NaN'"]),
        ("age,q\n60,abc\n", ["row 2", "column q", "'abc'"]),
        ("age,q\n60,0.1\n61,\n62,1\n", ["row 3", "empty"]),
        ("age,q\n6o,0.1\n61,0.2\n", ["row 2", "'6o' is not a whole age"]),
        ("age,q\n60,0.1\n61.5,0.2\n", ["row 3", "not a whole age"]),
        ("age,q\n60,0.1\n,0.2\n", ["row 3", "age is missing"]),
        ("age,q\n60,0,1\n61,0,2\n", ["row 2", "3 cells under 2", "semicolons"]),
        ("age,qi,qr\n60,0.1,0.2\n61,0.1", ["row 3", "2 cells under 3"]),
        ('age,q\n60,0.1\n"61,0.2\n62,1\n', ["row 3", "quotation mark"]),
        ("age,l\n60,100\n61,101\n", ["row 3", "column l", "100 to 101"]),
        ("age,mu\n60,0.1\n", ['--holds "forces of mortality"']),
        ("age,qr,yx\n60,1,-3\n", ["row 2", "difference in age"]),
        ("age,qr,yx\n60,1,3\n", ["row 2", "difference in age"]),
        ("age;q in ‰\n60;500\n61;1.000\n", ["row 3", "could be"]),
        ("age qi qr\n60 0.1 0.2\n61  0.3\n", ["row 3", "which are empty"]),
        ("duration,q\n0,0.1\n1,0.2\n", ["headed 'age'", "duration"]),
        ("age,sx,sx[1]\n60,0.1,0.2\n", ["sx[0]"]),
        ("age,q\n", ["no table"]),
        ("", ["no table"]),
        (b"\x89PNG\r\n\x1a\n\0\0", ["not text"]),
        ("<html><body>60</body></html>", ["not XTbML"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_message_names_the_cause(refusal, content, causes):
    message = refusal(content)
    assert [cause for cause in ["table.csv", *causes] if cause not in message] == []


def test_survival_rates_do_not_pass_for_death_rates(refusal):
    assert "look like" in refusal("age,men\n60,0.99\n61,0.98\n62,0.9\n", column="men")


def test_an_error_cell_does_not_end_the_table(refusal, workbook):
    assert "row 12" in refusal(workbook("xlsx", Table=[*ROWS, [70, "#N/A"]]))


def test_2000_ages_are_the_limit(load, refusal):
    def table(ages):
        return "age,q\n" + "".join(f"{age},1\n" for age in range(ages))

    assert len(load(table(2000)).ages) == 2000
    assert "2,000 ages" in refusal(table(2001))
    assert "2,000 ages" in refusal(table(200_000))


def test_10000_digits_are_the_limit(load, refusal):
    assert len(str(load(f"age,q\n60,0.{'1' * 10_000}\n").rate("qr", 60))) == 10_002
    assert "10,000 digits" in refusal(f"age,q\n60,0.{'1' * 10_001}\n")


def test_a_file_over_100_mb(write):
    path = write("")
    with path.open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(zf.BasisError, match="100,000,000 bytes"):
        zf.load_basis(path)


def test_a_workbook_that_unpacks_to_over_1_gb(write, workbook):
    path = write(workbook("xlsx", Table=ROWS), "table.xlsx")
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("filling", "")
        archive.getinfo("filling").file_size = 1_000_000_001
    with pytest.raises(zf.BasisError, match="1,000,000,000 bytes"):
        zf.load_basis(path)


def test_a_stray_cell_in_the_far_corner(refusal, workbook, repacked):
    corner = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    content = repacked(
        workbook("xlsx", Table=ROWS),
        "xl/worksheets/sheet1.xml",
        lambda sheet: sheet.replace(b"</sheetData>", corner),
    )
    assert "far outside" in refusal(content)


def test_entities_are_not_expanded(refusal):
    assert "entities" in refusal('<!DOCTYPE XTbML [<!ENTITY a "0.1">]><XTbML>&a;</XTbML>')


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_truncated_workbook(cli, write, workbook, kind):
    content = workbook(kind, Table=ROWS)
    for length in (10, len(content) // 3, len(content) // 2):
        assert "table" in cli("basis show", write(content[:length], f"table.{kind}")).error


@pytest.mark.parametrize("kind", ["csv", "txt", "toml", "xlsx", "xls", "ods"])
def test_garbled_files_load_or_are_refused(write, workbook, kind):
    texts = {
        "csv": PLAIN,
        "txt": PLAIN.replace(",", "  "),
        "toml": 'source = "sult"\nshift = 2\n[columns.ix]\nfirst_age = 60\nvalues = [0.1, 0.2]\n',
    }
    content = texts[kind].encode() if kind in texts else workbook(kind, Table=ROWS)
    dice, refused = random.Random(9), 0
    for _ in range(150 if kind in texts else 10):
        garbled = bytearray(content)
        for _ in range(1 + len(content) // 200):
            garbled[dice.randrange(len(content))] = dice.randrange(256)
        try:
            zf.load_basis(write(bytes(garbled), f"table.{kind}"))
        except zf.BasisError:
            refused += 1
    assert refused > 0
