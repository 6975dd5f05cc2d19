"""The kinds of cases in a record, and how each is observed."""

import shutil
import warnings
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from release import command_line, library

HERE = Path(__file__).parent
INTERFACES = {"command line": command_line.interface, "library": library.interface}
_OBSERVERS = {
    "interfaces": lambda name: INTERFACES[name](),
    "commands": command_line.outcome,
    "calls": library.outcome,
}


def observe(kind, case):
    """What the installed package gives. It may warn of whatever it likes."""
    with TemporaryDirectory() as folder, chdir(folder), warnings.catch_warnings(action="ignore"):
        shutil.copytree(HERE / "files", folder, dirs_exist_ok=True)
        return _OBSERVERS[kind](case)
