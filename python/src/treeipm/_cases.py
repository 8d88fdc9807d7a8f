"""The cases of PYPOWER and pandapower, to and from the files that opf reads and writes."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import scipy.sparse as sparse

from ._matfiles import to_mat

# PYPOWER keeps an earlier solve in these.
_EARLIER_RESULTS = ("order", "om", "x", "mu", "f", "var", "lin", "nln", "cost", "raw", "et", "success", "iterations")

_TABLES = ("bus", "gen", "branch", "gencost", "dcline", "dclinecost", "tie")
_CHARGING = 4

# In a solved case, a value is one number, or a table with a row on each line.
_ASSIGNMENT = re.compile(r"(?m)^mpc\.(\w+) = ([-+.\w]+|\[\n[^\]]+\]);")


def case_file(case: Any) -> bytes:
    if not isinstance(case, Mapping):
        raise TypeError(f"The case must be a path or a dict, not {type(case).__name__}.")
    if "ext_grid" in case and "branch" not in case:
        raise TypeError('This is a pandapower net. Pass its dict: to_ppc(net, mode="opf", init="flat").')
    fields = _data_of(case)

    # Of pandapower's own workings, only this says anything about the grid.
    if isinstance(internal := fields.pop("internal", None), Mapping):
        fields["internal"] = {"branch_is": internal.get("branch_is")}
    for name in fields.keys() & _TABLES:
        fields[name] = _table(fields[name], name)

    # Before version 3, pandapower kept a branch's conductance g in its charging, as b - jg.
    branches = fields.get("branch")
    if branches is not None and branches.shape[1] > _CHARGING and branches[:, _CHARGING].imag.any():
        fields["branch_g"] = -branches[:, _CHARGING].imag
        branches[:, _CHARGING] = branches[:, _CHARGING].real
    if complex_ones := [name for name in _TABLES if name in fields and fields[name].imag.any()]:
        raise ValueError(f"The case's {complex_ones[0]} must hold real numbers.")
    return to_mat({"mpc": _storable(fields)})


def solved_case(given: Any, text: bytes, result: Mapping[str, Any]) -> dict[str, Any]:
    """The given case's other fields are kept."""
    case = _data_of(given) if isinstance(given, Mapping) else {}
    for name, value in _ASSIGNMENT.findall(text.decode()):
        if name in _TABLES:
            case[name] = _numbers(value)
        elif name == "branch_g":
            case[name] = _numbers(value).ravel()
        elif name == "baseMVA":
            case[name] = float(value)
    point = result["point"]
    return {**case, "version": "2", "f": point["cost"], "success": point["feasible"], "et": result["seconds"]}


def outages_file(outages: Any) -> bytes:
    """From a DataFrame or from dicts, with the columns kind, row and name."""
    rows: Iterable[Mapping[str, Any]] = outages.to_dict("records") if hasattr(outages, "to_dict") else outages
    text = io.StringIO()
    writer = csv.DictWriter(text, ["kind", "row", "name"])
    writer.writeheader()
    for row in rows:
        if not isinstance(row, Mapping):
            raise TypeError(f"An outage must be a dict with a kind and a row, not {type(row).__name__}.")
        writer.writerow({key: value for key, value in row.items() if value == value})  # pandas has NaN for no name.
    return text.getvalue().encode()


def _data_of(case: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in case.items() if key not in _EARLIER_RESULTS and value is not None}


def _numbers(source: str) -> Any:
    return np.array([row.rstrip(";").split() for row in source.strip("[]\n").splitlines()], dtype=float)


def _table(rows: Any, name: str) -> Any:
    try:
        return np.array(rows, dtype=complex, ndmin=2)
    except (TypeError, ValueError) as fault:
        raise ValueError(f"The case's {name} must be a table of numbers.") from fault


def _storable(value: Any) -> Any:
    """A function is stored as its name, and what a MAT-file can't hold as NaN: the library may refuse either."""
    if value is None or isinstance(value, str) or sparse.issparse(value):
        return value
    if isinstance(value, Mapping):
        return {key: _storable(item) for key, item in value.items()}
    if callable(value):
        return getattr(value, "__name__", np.nan)
    if isinstance(value, (list, tuple)) and len(value) == 1 and isinstance(value[0], Mapping):
        return _storable(value[0])
    try:
        array = np.asarray(value)
    except ValueError:
        return np.nan
    if array.dtype.kind in "biufc":
        return array if array.imag.any() else array.real.astype(float)
    return array.astype(object) if all(isinstance(item, str) for item in array.flat) else np.nan
