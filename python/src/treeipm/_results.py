"""The keys of each command's JSON, with their types. The command's page in the docs says what each means."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._records import Record, Reported

Array = NDArray[np.float64]


class _Solved(Reported):
    status: str
    objective: float | None
    dual_objective: float | None
    iterations: int
    errors: Array | None
    certificate_error: float | None
    seconds: float
    method: str | None
    precision: str | None
    passes: int
    refinement_passes: int
    factorizations: int
    tree: Record | None
    phases: Record
    meeting: Record


class FileResult(_Solved):
    """solution is the solution file's content, and y and factors are those of --factors, if those were True."""

    notes: list[str]
    proved: Record
    solution: bytes | None = None
    y: NDArray[Any] | None = None
    factors: list[NDArray[Any]] | None = None


class FileVerification(Reported):
    status: str
    objective: float | None
    dual_objective: float | None
    errors: Array | None
    proved: Record
    notes: list[str]
    seconds: float


class RobustResult(_Solved):
    margin: float | None
    margin_upper: float | None
    counterexample: Record | None
    worst_gain: float | None
    worst_gain_lower: float | None
    worst_gain_case: Record | None
    worst_omega: float | None
    worst_omega_is_infinite: bool
    nominal_stability: str
    notes: list[str]
    solves: int
    suspects: list[Record]
    frequencies: list[Record]
    multipliers: Record | None


class OpfResult(_Solved):
    """case is the solved case, as PYPOWER's results are laid out. It is None with no point."""

    dispatch: str
    lower_bound: float | None
    gap: float | None
    clique_eigenvalue_ratios: Array
    point: Record | None
    buses: list[Record] | None
    generators: list[Record] | None
    branches: list[Record] | None
    dc_lines: list[Record] | None
    binding_limits: list[Record] | None
    shortfall_mw: float | None
    shortfalls: list[Record] | None
    shortfall_limits: list[Record] | None
    islands_without_source: list[Record] | None
    contingencies: list[Record] | None
    warnings: list[str]
    own_cost: float
    ties: list[Record]
    case: dict[str, Any] | None = None


class DesignResult(Reported):
    status: str
    K: Array | None
    objective: float | None
    lower_bound: float | None
    optimality: float | None
    spectral_radius: float | None
    direct_cost: float | None
    indirect_cost: float | None
    notes: list[str]
    seconds: float


class PlatoonResult(Reported):
    status: str
    stability_margin: float | None
    least_speed_gain: float | None
    least_acceleration_gain: float | None
    first_to_last: float | None
    all_to_all: float | None
    log10_first_to_last: float | None
    log10_all_to_all: float | None
    notes: list[str]
    seconds: float
    mpc: Record | None

    _draw: Callable[[], "PlatoonResult"] | None = None

    @cached_property
    def html(self) -> str | None:  # type: ignore[override]
        """Unless the report was asked for, the command is run again when this is first read."""
        return None if self._draw is None else self._draw().html
