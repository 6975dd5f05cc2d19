import gc
import json
import os
import pkgutil
from dataclasses import dataclass
from importlib import import_module

import pytest
from hypothesis import HealthCheck, settings

import zinsfuss
from zinsfuss.cli import run as main

# As the command line does, before SymPy is loaded.
os.environ.setdefault("SYMPY_CACHE_SIZE", "100000")
gc.set_threshold(20_000, 30, 100)
# No test may write to the cache of the user who runs it.
os.environ["ZINSFUSS_CACHE"] = "off"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown():
    """Spare the garbage collector what outlives a test.

    The caches grow to millions of objects. One pass over them takes up to ten seconds, which
    would count against the time limit of whichever proof is running.
    """
    try:
        return (yield)
    finally:
        gc.collect()
        gc.freeze()


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status != 2, self.err
        return json.loads(self.out)

    @property
    def error(self):
        """The one message of a refusal."""
        (message,) = [line for line in self.err.splitlines() if line.lower().startswith("error")]
        assert (self.status, self.out) == (2, "")
        return message


@pytest.fixture(scope="session", autouse=True)
def all_modules():
    """Modules load lazily. One that loaded during a patch would keep it for all later tests."""
    for module in pkgutil.walk_packages(zinsfuss.__path__, "zinsfuss."):
        if module.name != "zinsfuss.__main__":
            import_module(module.name)


@pytest.fixture
def cli(capsys):
    """Run a command. The first argument is split at spaces; further ones are passed whole."""

    def run(words, *whole):
        with pytest.raises(SystemExit) as exit:
            main([*words.split(), *map(str, whole)])
        return Run(exit.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Write a file, and give its path."""

    def written(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return written
