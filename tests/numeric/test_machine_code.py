"""Numba's code on disk: a later process runs it, and nothing stale or damaged ever runs."""

import os
import subprocess
import sys

import pytest

from zinsfuss.numeric.engine import machine_code as module

DOUBLE, TRIPLE = (f"def run(n):\n    return {factor} * n" for factor in (2, 3))


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a source on 7 as a new process would. Gives the result, and whether it was compiled."""
    monkeypatch.setenv(module.FOLDER_VARIABLE, str(tmp_path))

    def result(source):
        code = module.machine_code.__wrapped__(source, ("int",))
        return code.function(7), hasattr(code.owner, "inspect_llvm")

    return result


def test_a_second_process_needs_no_numba(tmp_path):
    program = (
        "import sys, zinsfuss as zf;"
        "f = zf.lambdify('a_r', 'sult', payments=12, convention='compound', backend='numba');"
        "print(f(65, 0.05).hex(), 'numba' in sys.modules)"
    )
    environment = os.environ | {module.FOLDER_VARIABLE: str(tmp_path)}
    first, second = (
        subprocess.check_output([sys.executable, "-c", program], env=environment, text=True).split()
        for _ in range(2)
    )
    assert (first[1], second) == ("True", [first[0], "False"])


def test_another_source_or_version_meets_no_stale_code(run, monkeypatch):
    assert [run(DOUBLE), run(DOUBLE), run(TRIPLE)] == [(14, True), (14, False), (21, True)]
    monkeypatch.setattr(module, "_toolchain", module._toolchain.__wrapped__)
    for changed in ("zinsfuss", "numba"):
        with monkeypatch.context() as patch:
            real = module._version
            patch.setattr(module, "_version", lambda n, c=changed, r=real: n == c or r(n))
            assert run(DOUBLE) == (14, True)
    assert run(DOUBLE) == (14, False)


@pytest.mark.parametrize(
    "harm",
    [
        lambda file, other: file.write_bytes(b""),
        lambda file, other: file.write_bytes(file.read_bytes()[:-9]),
        lambda file, other: file.write_bytes(file.read_bytes().replace(b"ELF", b"ELG")),
        lambda file, other: file.write_bytes(other.read_bytes()),
        lambda file, other: file.chmod(0o666),
        lambda file, other: (file.unlink(), os.mkfifo(file)),
    ],
    ids=["empty", "cut", "changed", "another formula's", "open to all", "a pipe"],
)
def test_a_harmed_file_is_replaced(run, tmp_path, harm):
    run(DOUBLE)
    (file,) = tmp_path.rglob("*.o")
    run(TRIPLE)
    (other,) = {*tmp_path.rglob("*.o")} - {file}
    harm(file, other)
    assert [run(DOUBLE), run(DOUBLE)] == [(14, True), (14, False)]


def test_another_users_file_is_not_run(run, monkeypatch):
    run(DOUBLE)
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert run(DOUBLE) == (14, True)


def test_code_that_needs_numba_is_not_kept(run):
    allocating = "def run(n):\n    return len(numpy.zeros(n))"
    assert [run(allocating), run(allocating)] == [(7, True)] * 2


def test_without_a_folder_all_still_works(run, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    for folder in ("off", str(tmp_path / "file")):
        monkeypatch.setenv(module.FOLDER_VARIABLE, folder)
        assert run(DOUBLE) == (14, True)
    assert [each.name for each in tmp_path.iterdir()] == ["file"]
