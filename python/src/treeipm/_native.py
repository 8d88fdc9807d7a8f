"""treeipm.h, by ctypes. The header says what each field means."""

import ctypes
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import POINTER, Structure, c_char_p, c_double, c_int32, c_int64, c_void_p
from pathlib import Path

from . import _levels

OK, BAD_INPUT, OUT_OF_MEMORY = range(3)

_HEAP_RANGE = "DOTNET_GCRegionRange"
_HEAP_GRAIN = 1 << 25
_LEAST_ADDRESSES = 200_000_000


class Matrix(Structure):
    _fields_ = [("rows", c_int32), ("columns", c_int32), ("start", c_void_p), ("index", c_void_p), ("value", c_void_p)]


class Cones(Structure):
    _fields_ = [
        ("zero", c_int32),
        ("nonnegative", c_int32),
        ("second_order_count", c_int32),
        ("second_order", c_void_p),
        ("semidefinite_count", c_int32),
        ("semidefinite", c_void_p),
        ("exponential", c_int32),
        ("dual_exponential", c_int32),
        ("power_count", c_int32),
        ("power", c_void_p),
    ]


class Problem(Structure):
    _fields_ = [("P", Matrix), ("q", c_void_p), ("A", Matrix), ("b", c_void_p), ("cones", Cones)]


class Entries(Structure):
    _fields_ = [("count", c_int32), *((name, c_void_p) for name in ("matrix", "row", "column", "real", "imaginary"))]


class OuterProducts(Structure):
    _fields_ = [("count", c_int32), *((name, c_void_p) for name in ("matrix", "weight", "real", "imaginary"))]


class Sdp(Structure):
    _fields_ = [
        ("order", c_int32),
        ("hermitian", c_int32),
        ("maximize", c_int32),
        ("rows", c_int32),
        ("b", c_void_p),
        ("relation", c_void_p),
        ("entries", Entries),
        ("outer_products", OuterProducts),
    ]


class Progress(Structure):
    _fields_ = [
        ("iteration", c_int32),
        ("method", c_int32),
        ("objective", c_double),
        ("dual_objective", c_double),
        ("primal_error", c_double),
        ("dual_error", c_double),
        ("gap", c_double),
        ("seconds", c_double),
    ]


Callback = ctypes.CFUNCTYPE(c_int32, POINTER(Progress), c_void_p)


class Settings(Structure):
    _fields_ = [
        ("method", c_int32),
        ("max_iterations", c_int32),
        ("threads", c_int32),
        ("tolerance", c_double),
        ("time_limit", c_double),
        ("memory_limit", c_double),
        ("start_x", c_void_p),
        ("start_y", c_void_p),
        ("progress", Callback),
        ("context", c_void_p),
    ]


class Result(Structure):
    _fields_ = [
        ("x", c_void_p),
        ("y", c_void_p),
        ("s", c_void_p),
        ("status", c_int32),
        ("method", c_int32),
        ("iterations", c_int32),
        ("reused_plan", c_int32),
        ("objective", c_double),
        ("dual_objective", c_double),
        ("errors", c_double * 6),
        ("seconds", c_double),
    ]


class Limits(Structure):
    _fields_ = [("primal", c_double), ("dual", c_double)]


class Proof(Structure):
    _fields_ = [
        ("lower", c_double),
        ("upper", c_double),
        ("infeasible", c_int32),
        ("lower_rests_on_limit", c_int32),
        ("upper_rests_on_limit", c_int32),
    ]


class File(Structure):
    _fields_ = [("name", c_char_p), ("data", c_void_p), ("size", c_int64)]


class Command(Structure):
    _fields_ = [
        ("argument_count", c_int32),
        ("arguments", POINTER(c_char_p)),
        ("file_count", c_int32),
        ("files", POINTER(File)),
    ]


class Outcome(Structure):
    _fields_ = [
        ("progress", c_char_p),
        ("has_ended", c_int32),
        ("exit_code", c_int32),
        ("output", c_char_p),
        ("warnings", c_char_p),
        ("file_count", c_int32),
        ("files", POINTER(File)),
    ]


_PATH = _levels.find(Path(__file__).parent)

# By process. A forked one inherits its parent's, whose threads it lacks, and so must load a copy of its own.
_libraries: dict[int, ctypes.CDLL] = {}


def library() -> ctypes.CDLL:
    if os.getpid() not in _libraries:
        is_forked = any(process != os.getpid() for process in list(_libraries))
        _libraries.setdefault(os.getpid(), _load_copy() if is_forked else _load(str(_PATH)))
    return _libraries[os.getpid()]


def _load_copy() -> ctypes.CDLL:
    """The loader knows a library by its file, so this one has another."""
    with tempfile.TemporaryDirectory() as folder:
        return _load(shutil.copy(str(_PATH), folder))


@contextmanager
def _heap_within_address_space() -> Iterator[None]:
    """Under ulimit -v the runtime asks for half of all addresses as it starts, and aborts if they are taken.

    A forked process has lost that half to its parent's runtime. So the heap is given half of what is still free.
    """
    free = _free_addresses()
    if free is None or _HEAP_RANGE in os.environ:
        yield
        return
    if free < _LEAST_ADDRESSES:
        raise MemoryError(f"The solver needs {_LEAST_ADDRESSES / 1e9} GB of addresses, and ulimit -v leaves less.")
    os.environ[_HEAP_RANGE] = f"{free // 2 // _HEAP_GRAIN * _HEAP_GRAIN:x}"
    try:
        yield
    finally:
        del os.environ[_HEAP_RANGE]


def _free_addresses() -> int | None:
    """In bytes, or None where there is no limit."""
    if sys.platform != "linux":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit == resource.RLIM_INFINITY:
        return None
    return limit - int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()


def _load(path: str) -> ctypes.CDLL:
    loaded = ctypes.CDLL(path)
    loaded.treeipm_create.restype = c_void_p
    loaded.treeipm_solve.argtypes = [c_void_p, POINTER(Problem), POINTER(Settings), POINTER(Result)]
    loaded.treeipm_solve_sdp.argtypes = [c_void_p, POINTER(Sdp), POINTER(Settings), POINTER(Result)]
    loaded.treeipm_factor.argtypes = [c_void_p, POINTER(c_int32), c_void_p]
    loaded.treeipm_set_precision.argtypes = [c_void_p, c_int32]
    loaded.treeipm_set_proving.argtypes = [c_void_p, POINTER(Limits)]
    loaded.treeipm_verify.argtypes = loaded.treeipm_solve.argtypes
    loaded.treeipm_proved.argtypes = [c_void_p, POINTER(Proof)]
    loaded.treeipm_start.argtypes = [c_void_p, POINTER(Command)]
    loaded.treeipm_wait.argtypes = [c_void_p, c_double, POINTER(Outcome)]
    loaded.treeipm_cancel.argtypes = [c_void_p]
    loaded.treeipm_message.argtypes = [c_void_p]
    loaded.treeipm_message.restype = c_char_p
    loaded.treeipm_free.argtypes = [c_void_p]
    with _heap_within_address_space():
        loaded.treeipm_free(None)  # The first call starts the runtime.
    return loaded
