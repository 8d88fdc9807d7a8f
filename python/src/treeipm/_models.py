"""Writes users' arrays and systems as the JSON that the commands read. The library checks the content."""

import json
import sys
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

_MATRICES = ("A", "B", "C", "D")


class System(Protocol):
    """A state-space system, such as python-control's or SciPy's. A dt, if it has one, gives its time base."""

    @property
    def A(self) -> Any: ...
    @property
    def B(self) -> Any: ...
    @property
    def C(self) -> Any: ...
    @property
    def D(self) -> Any: ...


def to_json(data: Any) -> bytes:
    if not isinstance(data, Mapping):
        raise TypeError(f"Expected a path or a dict, not {type(data).__name__}.")
    return json.dumps(_plain(data, "the data")).encode()


def network_json(model: Any) -> bytes:
    """A subsystem may be a system, or have one under "system". One system alone is a network too."""
    fields = dict(model) if isinstance(model, Mapping) and "system" not in model else {"subsystems": [model]}
    if not isinstance(fields.get("subsystems"), (list, tuple)):
        return to_json(fields)
    subsystems, periods = [], {fields.get("sample_time")}
    for index, item in enumerate(fields["subsystems"]):
        subsystem, system = _split(item)
        if system is not None:
            subsystem.setdefault("name", getattr(system, "name", None) or str(index))
            subsystem.setdefault("uncertainty", getattr(system, "uncertainty", None))
            periods.add(_period(system))
        subsystems.append(subsystem)

    periods.discard(None)
    if len(periods) > 1:
        listed = " and ".join(f"{period!r}" for period in periods)
        raise ValueError(f"The model and its systems must share one sample time, and have {listed}. 0 is continuous.")
    if periods - {0}:
        fields["sample_time"] = periods.pop()
    return to_json({**fields, "subsystems": subsystems})


def plant_json(plant: Any, further: Mapping[str, Any]) -> bytes:
    """A plant's sample_time says that A and B are in continuous time, so it must agree with the system's dt."""
    fields, system = _split(plant)
    fields.update(further)
    if np.any(_numbers(fields.pop("D", 0), "D")):
        raise ValueError("The plant's D must be zero, since y = Cx.")
    period = None if system is None else _period(system)
    if period == 0 and fields.get("sample_time") is None:
        raise ValueError("The system is in continuous time. Give the sample_time of its controller.")
    if period and fields.pop("sample_time", None) not in (None, period):
        raise ValueError(f"The system is already in discrete time, with the period {period}. Leave out sample_time.")
    return to_json(fields)


def _split(item: Any) -> tuple[dict[str, Any], Any]:
    """An item's fields, with its system's matrices among them, and that system if it has one."""
    fields = dict(item) if isinstance(item, Mapping) else {"system": item}
    if "system" not in fields:
        return fields, None
    system = fields.pop("system")
    if not all(hasattr(system, name) for name in _MATRICES):
        raise TypeError(f"A system needs A, B, C and D, and {type(system).__name__} lacks them. Make it state-space.")
    if twice := [name for name in _MATRICES if name in fields]:
        raise ValueError(f"{twice[0]} is given twice: by itself, and in the system.")
    return fields | {name: getattr(system, name) for name in _MATRICES}, system


def _period(system: Any) -> float | None:
    """0 is continuous time, and None is either. In python-control, True is discrete time with no given period."""
    signal = sys.modules.get("scipy.signal")
    if signal is not None and isinstance(system, signal.lti):
        return 0
    period = getattr(system, "dt", None)
    return None if period is None else float(period)


def _plain(value: Any, key: str) -> Any:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return {str(name): _plain(item, f"'{name}'") for name, item in value.items()}
    if isinstance(value, (list, tuple, range)):
        return [_plain(item, key) for item in value]
    numbers = _numbers(value, key)
    return numbers.tolist() if numbers.size else None


def _numbers(value: Any, key: str) -> Any:
    numbers = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    if numbers.dtype.kind not in "biufc":
        raise TypeError(f"{key} must hold numbers, not {type(value).__name__}.")
    if not np.isfinite(numbers).all() or numbers.imag.any():
        raise ValueError(f"{key} must hold real and finite numbers.")
    return numbers.astype(int) if numbers.dtype.kind == "b" else numbers.real
