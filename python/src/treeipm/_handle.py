"""One of the library's solvers, and the call to it."""

import ctypes
import os
import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native

# How long the main thread waits between looks at its signals, in seconds.
_POLL = 0.05

_ERRORS = {_native.BAD_INPUT: ValueError, _native.OUT_OF_MEMORY: MemoryError}


class Handle:
    """It serves the process that made it."""

    def __init__(self) -> None:
        self.process = os.getpid()
        self._library = _native.library()
        self._number: int = self._library.treeipm_create()
        if not self._number:
            raise MemoryError("There is no memory for a solver.")
        self._lock = threading.Lock()
        weakref.finalize(self, _free, self.process, self._number)

    def cancel(self) -> None:
        if self.process == os.getpid():
            self._library.treeipm_cancel(self._number)

    def solve(
        self,
        problem: _native.Problem | _native.Sdp,
        settings: _native.Settings,
        precision: int,
        result: _native.Result,
        arrays: object,
        is_brief: bool,
    ) -> tuple[str, ...]:
        """Returns the solver's notes.

        The arrays are those that the structures point to. They outlive the call, even after a second Ctrl-C.
        A brief solve ends before a Ctrl-C could matter, and would take twice as long with a thread of its own.
        """
        is_sdp = isinstance(problem, _native.Sdp)
        function = self._library.treeipm_solve_sdp if is_sdp else self._library.treeipm_solve
        notes: list[str] = []
        failures: list[Exception] = []
        ended = threading.Event()

        def run(_arrays: object) -> None:
            try:
                with self._lock:
                    self._library.treeipm_set_precision(self._number, precision)
                    if code := function(self._number, problem, settings, result):
                        failures.append(_ERRORS.get(code, RuntimeError)(self._message()))
                    else:
                        notes.extend(self._message().splitlines())
            except Exception as failure:
                failures.append(failure)
            finally:
                ended.set()

        # Python acts on signals only on its main thread and outside C, so from there the call gets another thread.
        if not is_brief and threading.current_thread() is threading.main_thread():
            self._wait_for(threading.Thread(target=run, args=(arrays,), name="treeipm", daemon=True), ended)
        else:
            run(arrays)
        if failures:
            raise failures.pop()
        return tuple(notes)

    def factor(self, order: int, is_hermitian: bool) -> NDArray[Any]:
        """That of the last solve, which was of an Sdp."""
        rank = ctypes.c_int32()
        with self._lock:
            if code := self._library.treeipm_factor(self._number, rank, None):
                raise _ERRORS.get(code, RuntimeError)(self._message())
            values = np.empty((order, rank.value), dtype=complex if is_hermitian else float, order="F")
            self._library.treeipm_factor(self._number, rank, values.ctypes.data)
        return values

    def _wait_for(self, worker: threading.Thread, ended: threading.Event) -> None:
        try:
            worker.start()
            while not ended.wait(_POLL):
                pass
        finally:
            while worker.ident is not None and not ended.is_set():
                self.cancel()
                ended.wait(_POLL)

    def _message(self) -> str:
        return str(self._library.treeipm_message(self._number), "utf-8")


def _free(process: int, number: int) -> None:
    if process == os.getpid():
        _native.library().treeipm_free(number)
