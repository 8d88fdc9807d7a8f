"""The commands' options as keywords. docs/reference/command-line.md says what each means."""

import os
from collections.abc import Callable, Iterable, Mapping
from threading import Event
from typing import Any, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from ._options import Method, Precision

FilePath: TypeAlias = str | os.PathLike[str]

# A file, or what it would hold.
Source: TypeAlias = FilePath | bytes | Mapping[str, Any]


class Running(TypedDict, total=False):
    """verbose prints the progress, and progress gets it line by line. Setting cancel gives the best result so far."""

    time_limit: float | None
    memory_limit: float | None
    threads: int | None
    quiet: bool
    verbose: bool
    progress: Callable[[str], object] | None
    cancel: Event | None


class Reporting(Running, total=False):
    """The report is kept in the result. A path writes it too, and False saves the time to draw it."""

    report: FilePath | bool | None


class Planning(TypedDict, total=False):
    method: Method
    precision: Precision
    tol: float | None
    max_iterations: int | None
    textbook: bool


class Joint(Planning, Reporting, total=False):
    """as_ is --as."""

    as_: str | None
    agreement: Source | None
    key: FilePath | bytes | None
    listen: str | None
    wait: float | None
    timeout: float | None
    disclosure: bool
    transcript: FilePath | None


class Reading(TypedDict, total=False):
    relax_integers: bool


class Proving(Reading, total=False):
    primal_limit: float | None
    dual_limit: float | None


class Convert(Reading, Running):
    pass


class Inspect(Planning, Reading, Running):
    pass


class Verify(Proving, Reporting):
    pass


class Solve(Joint, Proving, total=False):
    start: Source | None
    on_pattern: bool
    prove: bool


class Robust(Joint, total=False):
    omega: float | Iterable[float] | None
    margin: bool
    gain: bool
    lumped: bool
    assume_stable: bool
    export: FilePath | None


class Opf(Joint, total=False):
    penalty: float | None
    tighten: bool
    no_bound: bool
    export: FilePath | None


class PlantFields(TypedDict, total=False):
    """The keys of docs/plant.schema.json that a system lacks."""

    sample_time: float | None
    Q: ArrayLike
    R: ArrayLike
    alpha: float | None
    structure: ArrayLike | None
    x0: ArrayLike | None
    disturbance: ArrayLike | None
    noise: ArrayLike | None
    gain_limit: float | None


class Design(Planning, Reporting, PlantFields, total=False):
    pass


class Platoon(Reporting, total=False):
    network: FilePath | None
