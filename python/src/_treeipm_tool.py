"""The treeipm command. It stands outside the package, whose import of NumPy and SciPy would outlast a small solve."""

import ctypes
import os
import runpy
import signal
import sys
from importlib.util import find_spec
from pathlib import Path


def main() -> int:
    spec = find_spec("treeipm")
    if spec is None or spec.origin is None:
        raise SystemExit("The package treeipm is not installed.")
    package = Path(spec.origin).parent
    library = ctypes.CDLL(str(runpy.run_path(str(package / "_levels.py"))["find"](package)))

    # The tool answers the first Ctrl-C itself, and the second must end the process.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    arguments = [os.fsencode(argument) for argument in sys.argv[1:]]
    return int(library.treeipm_tool_main(len(arguments), (ctypes.c_char_p * len(arguments))(*arguments)))
