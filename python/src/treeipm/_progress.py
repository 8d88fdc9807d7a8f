"""What verbose prints."""

from typing import Any

from . import _native

_HEADER = f"{'iteration':>9}{'objective':>17}{'dual':>17}{'primal error':>14}{'dual error':>12}{'gap':>10}{'s':>9}"

# Past this iteration, a line comes each time the number of iterations doubles.
_EVERY_LINE_UNTIL = 100


class Printer:
    def __init__(self) -> None:
        self._next = 0
        self.failure: BaseException | None = None
        print(_HEADER, flush=True)

    def report(self, pointer: Any, _context: object) -> int:
        """The library's callback. An exception can't cross C, so it is kept, and the solve is cancelled."""
        try:
            self._print(pointer.contents)
        except BaseException as failure:
            self.failure = failure
        return int(self.failure is not None)

    def _print(self, at: _native.Progress) -> None:
        if at.iteration < self._next:
            return
        self._next = at.iteration + 1 if at.iteration < _EVERY_LINE_UNTIL else 2 * at.iteration
        print(
            f"{at.iteration:9d}{at.objective:17.8e}{at.dual_objective:17.8e}"
            f"{at.primal_error:14.1e}{at.dual_error:12.1e}{at.gap:10.1e}{at.seconds:9.2f}",
            flush=True,
        )
