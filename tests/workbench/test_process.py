"""The command line as one tool, and as a process among others."""

import os
import shlex
import signal
import subprocess
import sys

import pytest

from support import ROOT, commands
from zinsfuss.numeric.projection import simulation
from zinsfuss.numeric.workers import working
from zinsfuss.verify import running

COMMAND = [sys.executable, "-m", "zinsfuss"]


COMMANDS = commands()


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_an_example_that_works(cli, name, monkeypatch, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    cli("prove --certificate proof.json", "d = i*v")
    example = COMMANDS[name].help.partition("Example: zinsfuss ")[2]
    assert example.startswith(name)
    run = cli("", *shlex.split(example))
    assert (run.status, "no effect" in run.err) == (0, False)


def test_help_is_grouped_and_lists_every_command(cli):
    printed = cli("--help").out
    assert "The interest-rate problem:\n  approximate " in printed
    assert [name for name in COMMANDS if f"\n  {name.split()[0]} " not in printed] == []


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_closed_pipe_ends_it_quietly():
    command = [*COMMAND, "value", "a_g", "--basis", "sult", "--rate", "0%..10%:0.1%"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"\x1b" not in process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    "words", ["verify", "project --size 10000 --entry-age 30 --rate 4% --runs 20000 --jobs 2"]
)
def test_ctrl_c_ends_it_quietly(words):
    # As the installed command does. Under -m, Python may end by the signal instead of a status.
    installed = [sys.executable, "-c", "from zinsfuss.cli import main; main()"]
    with subprocess.Popen(
        [*installed, *words.split()], stderr=subprocess.PIPE, start_new_session=True
    ) as process:
        assert b"composite" in process.stderr.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1)
        os.killpg(process.pid, signal.SIGINT)
        assert (process.stderr.read().strip(), process.wait()) == (b"", 130)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_no_worker_outlives_a_killed_parent():
    script = (
        "import os, time\n"
        "from zinsfuss.numeric.workers import working\n"
        "with working(2, time.sleep, [0, 100]) as done:\n"
        "    next(done)\n"
        "    os.kill(os.getpid(), 9)"
    )
    # The pipes stay open for as long as a worker lives.
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert done.returncode == -signal.SIGKILL


def test_a_killed_worker_is_an_error():
    with pytest.raises(ChildProcessError, match="killed"), working(2, os._exit, [1]) as done:
        list(done)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("words", ["project --size 50 --entry-age 60 --runs 40 --jobs 2", "verify"])
def test_a_killed_worker_gives_one_line(cli, monkeypatch, words):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.setattr(simulation, "_batch", _die)
    monkeypatch.setattr(running, "_in_worker", _die)
    run = cli(words)
    assert (run.status, run.out) == (1, "")
    assert [line for line in run.err.splitlines() if not line.startswith("note: ")] == [
        "failed: a worker process was killed, perhaps for lack of memory"
    ]


def _die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_workers_that_are_killed_while_idle_or_busy_do_not_hang():
    script = (
        "import multiprocessing, time\n"
        "from zinsfuss.numeric.workers import working\n"
        "with working(2, time.sleep, [0, 100]) as done:\n"
        "    next(done)\n"
        "    time.sleep(0.2)\n"
        "    for worker in multiprocessing.active_children():\n"
        "        worker.kill()\n"
        "    next(done)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=30)
    assert b"ChildProcessError" in done.stderr.splitlines()[-1]


def test_an_error_in_a_worker_reaches_the_caller():
    with pytest.raises(ValueError, match="'one'"), working(2, int, ["1", "one"]) as done:
        list(done)


def test_shell_completion():
    words = {
        "COMP_WORDS": "zinsfuss value a_aiA",
        "COMP_CWORD": "2",
        "_ZINSFUSS_COMPLETE": "complete_bash",
    }
    printed = subprocess.run(COMMAND, env=os.environ | words, capture_output=True, text=True)
    assert printed.stdout.split() == ["a_aiA", "a_aiA_growing"]
