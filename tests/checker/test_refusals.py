"""A damaged, forged or oversized certificate is refused in one short, plain line."""

import json
import re
from itertools import count
from math import inf

import pytest

import zinsfuss as zf
from checker.changing import places
from checker.notation import certificate, completed
from checker.oversized import OVERSIZED
from zinsfuss.derivations.checker import refusing, replaying

SOUND = completed(
    """define v(i) = 1/(1 + i); always w(x) >= 0; share w(K)
    lemma L: Sum(w(k), (k, 0, n)) >= 0; with assumptions
    termwise 'sum', [n + 1], shared(0), 0; instance 'assumption 1', [(x, K)]
    claim Sum(w(k), (k, 0, m))*temp(x, 1, i)^2 >= 0 if i > 0
    products [[(Sum(w(k), (k, 0, m)), 1, '>='), (temp(x, 1, i), 2, None)]]
    instance 'L', [(n, m)]"""
)
TEXT = certificate(SOUND)


def reason(text):
    with pytest.raises(zf.FormulaError) as refusal:
        zf.replay(text)
    assert is_plain(str(refusal.value))
    return str(refusal.value)


def is_plain(message):
    return message.isprintable() and len(message) < 250


def with_claim(left):
    return certificate(SOUND | {"claim": ["=", "LEFT", 0]}).replace('"LEFT"', left)


BAD_FILES = {
    "empty": ("", "is not JSON"),
    "no JSON": ("A(x) = 1 - d*a_g(x)", "is not JSON"),
    "cut off": (TEXT[:-40], "is not JSON"),
    "twice": (TEXT + TEXT, "is not JSON"),
    "a list": ("[1, 2]", "not of format 1"),
    "other JSON": ('{"name": "table"}', "not of format 1"),
    "a later format": (TEXT.replace('"format": 1', '"format": 2'), "not of format 1"),
    "true for 1": (TEXT.replace('"format": 1', '"format": true'), "not of format 1"),
    "no claim": (certificate(), "holds no claim"),
    "no proof": (TEXT.replace('"proof"', '"prove"'), "lacks 'proof'"),
    "a forged claim": (
        TEXT.replace('"claim": [">=", ["*"', '"claim": [">", ["*"'),
        "claim 1: step 1",
    ),
    "a false second claim": (certificate(SOUND, completed("claim 0 = 1")), "claim 2: step 1"),
    "deep lists": (with_claim("[" * 100_000 + "]" * 100_000), "nested too deeply"),
    "a deep term": (with_claim('["exp",' * 600 + "0" + "]" * 600), "nested too deeply"),
    "a long number": (with_claim("9" * 5000), "is damaged"),
    "not a number": (with_claim("NaN"), "is not a term"),
    "program text": (with_claim('"print(1)"'), "is not a term"),
    "a long name": (with_claim(json.dumps(["real", "a" + "'" * 5000])), "is not a name"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file(cli, write, name):
    text, words = BAD_FILES[name]
    run = cli("replay", write(text, "bad.json"))
    assert words in run.error.split("bad.json")[-1]
    assert run.err == run.error + "\n"


def test_what_is_no_file_of_text(cli, write, tmp_path):
    for path in (tmp_path / "missing.json", tmp_path, write(bytes(range(256)), "binary.json")):
        assert path.name in cli("replay", path).error


def test_what_is_too_long(cli, write):
    text = TEXT + " " * 20_000_000
    assert "longer than the limit" in reason(text)
    assert "limit" in cli("replay", write(text, "long.json")).error


def test_cut_off_anywhere():
    assert all("is not JSON" in reason(TEXT[:end]) for end in range(1, len(TEXT), 7))


@pytest.mark.parametrize("wrong", [None, True, -1, 0.5, "\x1b[2J\n", [], [[]], {"a": 1}], ids=repr)
def test_a_wrong_value_anywhere(wrong):
    """Some do no harm. None may end in another error, or bring control characters to the screen."""
    data, refused = json.loads(TEXT), 0
    everywhere = [*places(data)]
    for holder, key, part in everywhere:
        holder[key] = wrong
        try:
            assert all(map(is_plain, zf.replay(" " + json.dumps(data)).text().split("\n")))
        except zf.FormulaError as error:
            refused += 1
            assert is_plain(str(error))
        holder[key] = part
    assert refused > 0.8 * len(everywhere)


@pytest.mark.parametrize(
    "name", ["a\nGiven 0 = 0", "a\x1b[8m", "a\u202e", "а", "a\n", "\ud800"], ids=ascii
)
def test_a_name_that_would_garble_the_output(name):
    for old in ('"m"', '"v"'):
        assert "is not a name" in reason(TEXT.replace(old, json.dumps(name)))
    assert is_plain(reason(TEXT.replace('"name": "L"', f'"name": {json.dumps(name)}')))


@pytest.mark.parametrize("name", OVERSIZED)
def test_endless_work_is_stopped(monkeypatch, name):
    """This clock runs only when the checker looks at it. A loop that never looks would hang."""
    looks = count()
    monkeypatch.setattr(refusing, "monotonic", lambda: inf)
    for module in (refusing, replaying):
        monkeypatch.setattr(module, "thread_time", lambda: next(looks) / 150)
    message = reason(certificate(*OVERSIZED[name](5000)))
    # FLINT cannot be stopped, so these are not given to it.
    expected = "not evident" if name.startswith("a polynomial") else "limit|nested too deeply"
    assert re.search(expected, message)


def test_the_time_limit_can_be_set(cli, write):
    path = write(TEXT, "proof.json")
    assert cli("replay --timeout 100", path).status == 0
    assert "time limit" in cli("replay --timeout 1e-9", path).error
    assert "above 0" in cli("replay --timeout 0", path).error


def test_the_work_limit_does_not_depend_on_the_time_limit():
    with pytest.raises(zf.FormulaError, match="more work than the limit"):
        zf.replay(certificate(*OVERSIZED["a tower of powers"](0)), seconds=1000)
