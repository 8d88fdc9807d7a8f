"""The applications. Each takes a path or the data itself, and its command's options as keywords.

Bad input raises ValueError or TypeError, a file's fault OSError, a plan that doesn't fit MemoryError, and the loss of
another owner RuntimeError. Ctrl-C ends the work, and raises KeyboardInterrupt.
"""

import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _keywords
from ._cases import case_file, outages_file, solved_case
from ._command import Command
from ._keywords import FilePath, Source
from ._models import System, network_json, plant_json, to_json
from ._results import DesignResult, OpfResult, PlatoonResult, RobustResult

if TYPE_CHECKING:
    from typing_extensions import Unpack

_ALL_OUTAGES = ("branches", "generators", "all")


def robust(model: Source | System, **options: "Unpack[_keywords.Robust]") -> RobustResult:
    """Proves a network robustly stable, and bounds its margin and its worst-case gain.

    The model has the keys of docs/model.schema.json. A subsystem may have a "system" in place of A, B, C and D.
    """
    command = joint_command("robust", options, _keywords.Robust)
    command.add(command.source(model, "model", network_json))
    return command.run(RobustResult)


def opf(
    case: Source,
    solved: FilePath | None = None,
    *,
    contingencies: FilePath | Iterable[Mapping[str, Any]] | None = None,
    **options: "Unpack[_keywords.Opf]",
) -> OpfResult:
    """Finds a dispatch, and proves a bound on its cost. The case is MATPOWER's, PYPOWER's or pandapower's to_ppc.

    solved is where to write the solved case. contingencies is "branches", "generators", "all", a CSV file or its rows.
    """
    command = joint_command("opf", options, _keywords.Opf)
    kept = command.keep(solved or True, "solved")
    command.add(command.source(case, "case", case_file), kept)
    command.keywords["contingencies"] = contingencies
    if not (isinstance(contingencies, str) and contingencies in _ALL_OUTAGES):
        command.source_option("contingencies", outages_file)
    result = command.run(OpfResult)
    if (text := command.written(kept)) is not None:
        result.case = solved_case(case, text, result)
    return result


def design(plant: Source | System, **options: "Unpack[_keywords.Design]") -> DesignResult:
    """Looks for the best static gain u = Ky with a given pattern, and bounds how good any can be.

    The plant has the keys of docs/plant.schema.json, or is a system. Those keys may also be given as keywords.
    """
    command = Command("design", options, _keywords.Design)
    further = {key: command.keywords.pop(key) for key in _keywords.PlantFields.__annotations__ if key in options}
    if further and isinstance(plant, (str, bytes, os.PathLike)):
        raise TypeError(f"{next(iter(further))} can't be added to a plant in a file. Load the file as a dict.")
    command.add(command.source(plant, "plant", partial(plant_json, further=further)))
    return command.run(DesignResult)


def platoon(model: Source, **options: "Unpack[_keywords.Platoon]") -> PlatoonResult:
    """Analyses a platoon, and simulates its predictive control. The model has the keys of docs/platoon.schema.json."""
    command = Command("platoon", options, _keywords.Platoon)
    name = command.source(model, "model", to_json)
    command.add(name)
    if options.get("report") is not None:
        return command.run(PlatoonResult)

    # A report would have a long platoon simulated, which may take far longer than its analysis.
    content = command.content(name)
    command.keywords["report"] = False
    result = command.run(PlatoonResult)
    limits: dict[str, Any] = {key: options.get(key) for key in ("time_limit", "memory_limit", "threads")}
    result._draw = partial(platoon, content, report=True, **limits)
    return result


def joint_command(name: str, options: Mapping[str, Any], known: type) -> Command:
    """One that owners can run together."""
    command = Command(name, options, known)
    command.source_option("agreement", to_json)
    command.source_option("key")
    return command
