"""Problems in files, and what owners need before they solve together. _applications says what is raised."""

from collections.abc import Mapping
from itertools import count, takewhile
from typing import TYPE_CHECKING, Any

from . import _keywords
from ._applications import joint_command
from ._cases import case_file
from ._command import Command, path_of
from ._keywords import FilePath, Source
from ._matfiles import from_mat, to_mat
from ._models import network_json
from ._records import Record
from ._results import FileResult, FileVerification

if TYPE_CHECKING:
    from typing_extensions import Unpack


def solve_file(
    path: Source,
    solution: FilePath | bool | None = None,
    *,
    factors: FilePath | bool | None = None,
    **options: "Unpack[_keywords.Solve]",
) -> FileResult:
    """Solves an SDPA, CBF or SeDuMi problem: a file, its bytes, or a dict with SeDuMi's A, b, c and K.

    solution and factors are where to write those. True puts them in the result instead.
    """
    command = joint_command("solve", options, _keywords.Solve)
    kept = _output(command, solution, "solution")
    command.add(command.source(path, "problem", to_mat), kept)
    command.source_option("start", to_mat)
    kept_factors = command.keywords["factors"] = _output(command, factors, "factors")
    result = command.run(FileResult)
    result.solution = command.written(kept)
    if (content := command.written(kept_factors)) is not None:
        matrices = from_mat(content)
        result.y = matrices["y"].ravel()
        result.factors = [matrices[name] for name in takewhile(matrices.__contains__, (f"R{k}" for k in count(1)))]
    return result


def verify_file(path: Source, solution: Source, **options: "Unpack[_keywords.Verify]") -> FileVerification:
    """Checks any solver's solution file, or a dict with SeDuMi's x and y, and proves what it can with no solve."""
    command = Command("verify", options, _keywords.Verify)
    command.add(command.source(path, "problem", to_mat), command.source(solution, "solution", to_mat))
    return command.run(FileVerification)


def inspect_file(path: Source, **options: "Unpack[_keywords.Inspect]") -> Record:
    """The plan, and each method's predicted time and memory, with no solve."""
    command = Command("inspect", options, _keywords.Inspect)
    command.add(command.source(path, "problem", to_mat))
    return command.run(Record)


def convert_file(path: Source, target: FilePath, **options: "Unpack[_keywords.Convert]") -> None:
    """Writes a problem as SDPA or CBF, by the target's ending."""
    command = Command("convert", options, _keywords.Convert)
    command.add(command.source(path, "problem", to_mat), path_of(target))
    command.run_for_text()


def key(name: FilePath, *, show: bool = False) -> str:
    """Makes an owner's secret key, NAME.pem, and returns the public one. With show, it only reads that file."""
    command = Command("key", {}, _keywords.Running)
    command.keywords["show"] = show
    command.add(path_of(name))
    return command.run_for_text().strip()


def split(
    whole: FilePath | Mapping[str, Any], folder: FilePath, *, owners: int = 3, **options: "Unpack[_keywords.Running]"
) -> None:
    """Cuts a case, a model or a problem into owners' files for a trial, with their keys and agreement.json."""
    command = Command("split", options, _keywords.Running)
    command.keywords["owners"] = owners

    # The command tells the kind by the name's ending.
    if not isinstance(whole, Mapping):
        name = command.source(whole, "problem")
    elif "subsystems" in whole:
        name = command.hold("<model>.json", network_json(whole))
    elif "bus" in whole:
        name = command.hold("<case>.m", case_file(whole))
    else:
        name = command.hold("<problem>.mat", to_mat(whole))
    command.add(name, path_of(folder))
    command.run_for_text()


def _output(command: Command, target: FilePath | bool | None, role: str) -> str | None:
    """What goes to a file is not kept, since it may be too large for that."""
    return command.keep(target, role) if target is None or isinstance(target, bool) else path_of(target)
