"""One of the library's solvers, and the call to it."""

import ctypes
import os
import threading
import weakref
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native

# How long the main thread waits between looks at its signals, in seconds.
_POLL = 0.05

_ERRORS = {_native.BAD_INPUT: ValueError, _native.OUT_OF_MEMORY: MemoryError}


@dataclass(frozen=True)
class Call:
    """What one call takes and fills.

    The arrays are those that the structures point to. They outlive the call, even after a second Ctrl-C.
    With limits, it also proves.
    """

    problem: _native.Problem | _native.Sdp
    settings: _native.Settings
    result: _native.Result
    arrays: object
    precision: int = 0
    limits: _native.Limits | None = None
    verifies: bool = False
    proof: _native.Proof = field(default_factory=_native.Proof)


class Handle:
    """It serves the process that made it."""

    def __init__(self) -> None:
        self.process = os.getpid()
        self._library = _native.library()
        self._number: int = self._library.treeipm_create()
        if not self._number:
            raise MemoryError("There is no memory for a solver.")
        self._lock = threading.Lock()
        self.close = weakref.finalize(self, _free, self.process, self._number)

    def cancel(self) -> None:
        if self.process == os.getpid():
            self._library.treeipm_cancel(self._number)

    def run(self, call: Call, is_brief: bool = False) -> tuple[str, ...]:
        """Returns the solver's notes.

        A brief solve ends before a Ctrl-C could matter, and would take twice as long with a thread of its own.
        """
        is_sdp = isinstance(call.problem, _native.Sdp)
        solve = self._library.treeipm_solve_sdp if is_sdp else self._library.treeipm_solve
        function = self._library.treeipm_verify if call.verifies else solve
        notes: list[str] = []
        failures: list[Exception] = []
        ended = threading.Event()

        def run() -> None:
            try:
                with self._lock:
                    self._library.treeipm_set_precision(self._number, call.precision)
                    self._require(self._library.treeipm_set_proving(self._number, call.limits))
                    self._require(function(self._number, call.problem, call.settings, call.result))
                    notes.extend(self.message().splitlines())
                    if call.limits is not None:
                        self._require(self._library.treeipm_proved(self._number, call.proof))
            except Exception as failure:
                failures.append(failure)
            finally:
                ended.set()

        # Python acts on signals only on its main thread and outside C, so from there the call gets another thread.
        if not is_brief and threading.current_thread() is threading.main_thread():
            self._wait_for(threading.Thread(target=run, name="treeipm", daemon=True), ended)
        else:
            run()
        if failures:
            raise failures.pop()
        return tuple(notes)

    def factor(self, order: int, is_hermitian: bool) -> NDArray[Any]:
        """That of the last solve, which was of an Sdp."""
        rank = ctypes.c_int32()
        with self._lock:
            self._require(self._library.treeipm_factor(self._number, rank, None))
            values = np.empty((order, rank.value), dtype=complex if is_hermitian else float, order="F")
            self._library.treeipm_factor(self._number, rank, values.ctypes.data)
        return values

    def start(self, command: _native.Command) -> None:
        self._require(self._library.treeipm_start(self._number, command))

    def wait(self) -> _native.Outcome:
        """Waits a moment for the command. The outcome lasts until the next wait, or until this is closed."""
        outcome = _native.Outcome()
        self._require(self._library.treeipm_wait(self._number, _POLL, outcome))
        return outcome

    def message(self) -> str:
        return str(self._library.treeipm_message(self._number), "utf-8")

    def _wait_for(self, worker: threading.Thread, ended: threading.Event) -> None:
        try:
            worker.start()
            while not ended.wait(_POLL):
                pass
        finally:
            while worker.ident is not None and not ended.is_set():
                self.cancel()
                ended.wait(_POLL)

    def _require(self, code: int) -> None:
        if code:
            raise _ERRORS.get(code, RuntimeError)(self.message())


def _free(process: int, number: int) -> None:
    if process == os.getpid():
        _native.library().treeipm_free(number)
