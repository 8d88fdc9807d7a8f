"""MAT-files in memory. SciPy's module for them is imported only when it is used."""

import io
from collections.abc import Mapping
from typing import Any


def to_mat(variables: Any) -> bytes:
    from scipy.io import savemat

    if not isinstance(variables, Mapping):
        raise TypeError(f"Expected a path, bytes or a dict, not {type(variables).__name__}.")
    content: Any = io.BytesIO()
    savemat(content, _given(variables), long_field_names=True, oned_as="column")
    return bytes(content.getvalue())


def from_mat(content: bytes) -> Mapping[str, Any]:
    from scipy.io import loadmat

    stream: Any = io.BytesIO(content)
    return loadmat(stream)


def _given(fields: Mapping[Any, Any]) -> dict[str, Any]:
    """It leaves out what is None, and the header that loadmat adds."""
    return {
        str(key): _given(value) if isinstance(value, Mapping) else value
        for key, value in fields.items()
        if value is not None and not str(key).startswith("_")
    }
