"""Native code is fixed to one set of instructions. These are the sets that the library is built for."""

import platform
from pathlib import Path

SUFFIX = {"Darwin": ".dylib", "Windows": ".dll"}.get(platform.system(), ".so")

_LEVEL_3 = {"avx", "avx2", "bmi1", "bmi2", "f16c", "fma", "abm", "movbe"}
_LEVEL_4 = _LEVEL_3 | {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"}
_X64: dict[str, set[str]] = {"x86-64-v4": _LEVEL_4, "x86-64-v3": _LEVEL_3, "x86-64-v2": set()}


def file_name(level: str) -> str:
    return f"libtreeipm-{level}{SUFFIX}"


def family() -> list[str]:
    """The levels of this processor's family, the fastest first."""
    return list(_X64) if platform.machine().lower() in ("x86_64", "amd64") else ["armv8-a"]


def supported() -> list[str]:
    """Those that this processor is known to run. Only Linux tells."""
    try:
        with Path("/proc/cpuinfo").open() as lines:
            flags = set(next((line for line in lines if line.startswith("flags")), "").split())
    except OSError:
        flags = set()
    return [level for level in family() if _X64.get(level, set()) <= flags]


def find(package: Path) -> Path:
    """The fastest library there that this processor runs."""
    for level in supported():
        if (path := package / file_name(level)).exists():
            return path
    raise ImportError("This copy of treeipm has no library for this processor. Build it here, by pip install.")
