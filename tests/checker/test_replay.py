"""Writing and replaying certificates, on the command line and in Python."""

import json

import pytest

import zinsfuss as zf
from checker.notation import certificate, completed, definition

CLAIM = "A(x) = 1 - d*a_g(x)"
REPLAYED = """replayed: A(x, i) = 1 - d(i)*a_g(x, 1, i)
  For all tables, all whole x, all real i, wherever its terms are defined.
  Given i > -1
  As in the catalogue: qg, v, A, d, k, instalments, a_g."""


def replayed(text):
    return zf.replay(certificate(completed(text)))


def test_on_the_command_line(cli, tmp_path):
    path = tmp_path / "proof.json"
    proved = cli("prove --format json --certificate", path, CLAIM)
    assert [(row["verdict"], row["replayed"]) for row in proved.rows] == [("proved", True)]
    run = cli("replay", path)
    assert (run.status, run.out, run.err) == (0, REPLAYED + "\n", "")
    (row,) = cli("replay --format json", path).rows
    assert (row["replayed"], row["conditions"], row["differs"]) == (True, "i > -1", "")


def test_in_python(tmp_path):
    path = tmp_path / "proof.json"
    conclusion = zf.prove(CLAIM, certificate=path)
    assert conclusion.replayed == [True]
    for given in (path, str(path), conclusion.certificate()):
        assert zf.replay(given).text() == REPLAYED
    assert zf.replay(path).differences == []


def test_only_the_proved_steps_of_a_derivation_are_in_it(cli, write, tmp_path):
    path, steps = tmp_path / "proof.json", write("d = 1 - v\nd = v\nv*(1 + i) = 1\n", "steps.txt")
    run = cli("prove --format json --certificate", path, steps)
    assert [row["replayed"] for row in run.rows] == [True, False, True]
    assert "only the 2 of 3 steps" in run.err
    assert [row["claim"] for row in zf.replay(path).rows()] == [
        "d(i) = 1 - v(i)",
        "v(i)*(1 + i) = 1",
    ]
    assert "would overwrite" in cli("prove --certificate", steps, steps).error


@pytest.mark.parametrize(("claim", "status"), [("d = v", 1), ("k_limit", 0)])
def test_without_a_replayed_proof_there_is_none(cli, tmp_path, claim, status):
    run = cli("prove --certificate", tmp_path / "proof.json", claim)
    assert (run.status, [*tmp_path.iterdir()]) == (status, [])
    assert "is not written" in run.err
    with pytest.raises(zf.FormulaError, match="there is no certificate"):
        zf.prove(claim).certificate()


def test_the_statement_is_printed_from_its_terms():
    claim = "a - (b - 1) > -(b + 1)^2/(2*c)"
    entry = completed(f"always w(x) >= a; claim {claim} if 1 > 0, {claim}")
    text = zf.replay(certificate(entry | {"label": "0 = 1", "stated": "0 = 1"})).text()
    assert text.startswith("replayed: a - (b - 1) > (-(b + 1)^2)/(2*c)\n")
    assert "  Given 1 > 0\n" in text
    assert "  Given w(x) >= a for every x\n" in text
    assert "0 = 1" not in text


def test_a_definition_that_is_not_the_catalogues_is_reported(cli, write):
    forged = certificate(completed("define v(i) = 1 - i; define d(i) = i*v(i); claim v(i) + i = 1"))
    run = cli("replay", write(forged, "forged.json"))
    assert "  DIFFERS from the catalogue: v(i) = 1 - i\n" in run.out
    assert "    The catalogue has v(i) = 1/(1 + i)\n" in run.out
    assert "differs from the catalogue in v" in run.err
    assert zf.replay(forged).rows()[0]["differs"] == "v"


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("qg", {"column": "probability"}),
        ("v", {"parameters": [["real", "u"]], "equals": 1}),
        ("A", {"pays": 1}),
        ("A", {"stays": 0}),
        ("A", {"until": 0}),
        ("d", {"equals": ["real", "i"]}),
    ],
)
def test_each_part_of_a_definition_is_compared(name, change):
    (entry,) = json.loads(zf.prove(CLAIM).certificate())["claims"]
    definitions = entry["definitions"]
    place = [each["name"] for each in definitions].index(name)
    definitions[place:] = [definitions[place] | change]
    result = zf.replay(certificate(completed("claim 0 = 0") | {"definitions": definitions}))
    assert result.differences == [name]
    theirs, ours = (line.split(f" {name}(")[1] for line in result.text().splitlines()[-2:])
    assert theirs != ours


def test_the_same_definition_in_other_words_is_the_catalogues():
    assert replayed("define v(i) = 1/(i + 2 - 1); claim v(0) = 1").differences == []


@pytest.mark.parametrize("unread", [["diff", 1, 1, 1], ["sum", ["whole", "k"], 0, 1, {}], 7])
def test_a_key_that_the_checker_does_not_read_changes_nothing(unread):
    own = [definition("v(i) = 1/(1 + i)") | {"pays": unread}]
    result = zf.replay(certificate(completed("claim 0 = 0") | {"definitions": own}))
    assert result.text().endswith("As in the catalogue: v.")


def test_a_definition_of_ones_own_is_printed_in_full():
    text = zf.replay(zf.prove("define twice = 2*v\ntwice > v").certificate()).text()
    assert "  Defined here: twice(i) = 2*v(i)" in text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_has_saved_again(write, encoding):
    text = json.dumps(json.loads(zf.prove(CLAIM).certificate()), indent=1).replace("\n", "\r\n")
    assert zf.replay(write(text.encode(encoding), "proof.json")).text() == REPLAYED
