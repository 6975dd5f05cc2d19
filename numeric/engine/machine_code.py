"""Compiling source with Numba, and keeping the machine code on disk for later processes.

Importing Numba takes longer than a whole valuation in NumPy. So what is kept is plain object code,
which LLVM alone can load. A file's name and its checksum both cover all that the code depends on.
One that does not fit, or that someone else could have written, is compiled anew.
"""

import ctypes
import hashlib
import os
import re
import stat
import sys
import tempfile
from contextlib import suppress
from functools import cache, lru_cache, partial
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm
import numpy

if find_spec("numba") is None:
    raise ImportError("No module named 'numba'")

FOLDER_VARIABLE = "ZINSFUSS_CACHE"
_FORMAT = 1
_ENTRY = "zinsfuss_run"
_MOST_FILES = 500
_MOST_BYTES = 50_000_000
# LLVM ends the process if a symbol is missing, so kept code may call only what every process has.
_OF_C = {"exp", "exp2", "log", "log1p", "pow", "sqrt", "fabs", "memcpy", "memmove", "memset"}
_TYPES = {"int": ctypes.c_int64, "int*": ctypes.c_void_p, "float*": ctypes.c_void_p}


class MachineCode(NamedTuple):
    function: Any
    """It takes addresses for its pointers, and lets other threads run meanwhile."""
    owner: object
    """The code lives as long as this does."""


@lru_cache(maxsize=256)
def machine_code(source: str, arguments: tuple[str, ...]) -> MachineCode:
    """The function `run` of some source, which takes "int", "int*" or "float*" and gives an int.

    The source may use `numpy`, and `compiled` as a decorator of further functions.
    """
    types = [*map(_TYPES.__getitem__, arguments)]
    key = hashlib.sha256(repr((source, arguments, _toolchain())).encode()).digest()
    path = folder / f"{key.hex()}.o" if (folder := _folder()) else None
    if path and (kept := _read(path, key)):
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(kept))
        engine.finalize_object()
        prototype = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *types)
        return MachineCode(partial(_call, prototype(engine.get_function_address(_ENTRY))), engine)
    callback = _compiled(source, arguments)
    if path and (code := _object_code(callback, len(arguments))):
        _write(path, key, code)
    return MachineCode(ctypes.CFUNCTYPE(ctypes.c_int64, *types)(callback.address), callback)


def _call(function: Any, *arguments: int) -> int:
    """Numba's own functions first take places for a result and for an error, and give a status."""
    result, error = ctypes.c_int64(), ctypes.c_void_p()
    if function(ctypes.byref(result), ctypes.byref(error), *arguments):
        raise ArithmeticError("the compiled code failed")
    return result.value


def _compiled(source: str, arguments: tuple[str, ...]) -> Any:
    numba = import_module("numba")
    names: dict[str, Any] = {"numpy": numpy, "compiled": numba.njit(error_model="numpy")}
    # The source holds only our own words and numbers; no text of a user's reaches it.
    exec(source, names)
    whole, pointer = numba.int64, numba.types.CPointer
    types = {"int": whole, "int*": pointer(whole), "float*": pointer(numba.float64)}
    return numba.cfunc(whole(*map(types.get, arguments)), error_model="numpy")(names["run"])


def _object_code(callback: Any, argument_count: int) -> bytes | None:
    """The function without its wrapper for C, which needs Numba. None if it needs Numba too."""
    module = llvm.parse_assembly(callback.inspect_llvm())
    defined = {each.name: each for each in module.functions if not each.is_declaration}
    wrapper = defined.pop(callback.native_name)
    function = defined.get(callback.native_name.removeprefix("cfunc."))
    outside = {e.name for e in (*module.functions, *module.global_variables) if e.is_declaration}
    texts = map(
        str, [*defined.values(), *(e for e in module.global_variables if not e.is_declaration)]
    )
    needed = outside.intersection(re.findall(r'@"?([\w.$]+)', " ".join(texts)))
    is_alone = all(name in _OF_C or name.startswith("llvm.") for name in needed)
    if not is_alone or function is None or len([*function.arguments]) != 2 + argument_count:
        return None
    # With this linkage, LLVM emits no code for it.
    wrapper.linkage, function.name = "available_externally", _ENTRY
    return _target_machine().emit_object(module)


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*_processor(), opt=3, codemodel="jitdefault", jit=True)


def _processor() -> tuple[str, str]:
    features = ""
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_host_cpu_name(), features


@cache
def _toolchain() -> tuple[object, ...]:
    """All that the code depends on besides its source."""
    settings = sorted(each for each in os.environ.items() if each[0].startswith("NUMBA_"))
    versions = [*map(_version, ("zinsfuss", "numba")), numpy.__version__, llvmlite.__version__]
    machine = llvm.llvm_version_info, llvm.get_process_triple(), _processor()
    return _FORMAT, sys.version, versions, machine, settings


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _folder() -> Path | None:
    """None if nothing is to be kept, or if the system cannot say who owns a file."""
    chosen = os.environ.get(FOLDER_VARIABLE)
    if chosen == "off" or os.name != "posix":
        return None
    try:
        caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    except RuntimeError:
        caches = Path()
    if not chosen and not caches.is_absolute():
        return None
    return Path(chosen or caches / "zinsfuss") / "machine-code"


def _read(path: Path, key: bytes) -> bytes | None:
    try:
        with os.fdopen(os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK), "rb") as file:
            status = os.fstat(file.fileno())
            is_ours = status.st_uid == os.geteuid() and not status.st_mode & 0o022
            content = file.read(_MOST_BYTES) if is_ours and stat.S_ISREG(status.st_mode) else b""
    except OSError:
        return None
    checksum, code = content[: len(key)], content[len(key) :]
    return code if checksum == hashlib.sha256(key + code).digest() else None


def _write(path: Path, key: bytes, code: bytes) -> None:
    """Other processes see the whole file or none. Where nothing can be written, nothing is kept."""
    with suppress(OSError):
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            draft = Path(scratch, path.name)
            draft.touch(0o600)
            draft.write_bytes(hashlib.sha256(key + code).digest() + code)
            draft.replace(path)
        files = sorted(path.parent.glob(f"{'[0-9a-f]' * 64}.o"), key=os.path.getmtime)
        for oldest in files[:-_MOST_FILES]:
            oldest.unlink()
