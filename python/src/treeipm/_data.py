"""Lays a user's arrays out for the library. What C could not see is checked here, and the rest is checked there."""

import operator
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sparse
from numpy.typing import ArrayLike, NDArray

from . import _native

MatrixLike: TypeAlias = "ArrayLike | sparse.sparray[Any, Any] | sparse.spmatrix[Any]"

LARGEST_INDEX = 2**31 - 1
_CONE_KEYS = ("z", "l", "q", "s", "ep", "ed", "p")

# A linear or quadratic program of so many numbers and indices takes about a millisecond.
_FEW_NUMBERS = 4000

_NONE = np.empty(0, dtype=np.int32)


class Data:
    """A problem as C takes it. It keeps alive the arrays that C is pointed to."""

    def __init__(
        self, P: "MatrixLike | None", q: ArrayLike, A: "MatrixLike | None", b: ArrayLike, cones: Mapping[str, Any]
    ) -> None:
        self._kept: list[NDArray[Any]] = []
        costs, sides = vector(q, "q"), vector(b, "b")
        self.rows, self.columns = len(sides), len(costs)
        self.problem = _native.Problem(
            P=_native.Matrix() if P is None else self._matrix(P, self.columns, "P"),
            q=self._address(costs),
            A=self._matrix(sparse.csc_array((0, self.columns)) if A is None else A, self.rows, "A"),
            b=self._address(sides),
            cones=self._cones(cones),
        )
        kinds = self.problem.cones
        is_on_scalars = kinds.zero + kinds.nonnegative == self.rows
        self.is_small_on_scalars: bool = is_on_scalars and sum(array.size for array in self._kept) <= _FEW_NUMBERS

    def start(self, values: ArrayLike, length: int, name: str) -> int:
        numbers = vector(values, name)
        if len(numbers) != length:
            raise ValueError(f"{name} has {len(numbers)} entries, and must have {length}.")
        return self._address(numbers)

    def _address(self, array: NDArray[Any]) -> int:
        self._kept.append(array)
        return array.ctypes.data

    def _matrix(self, given: Any, rows: int, name: str) -> _native.Matrix:
        matrix: Any = given if sparse.issparse(given) else _real(given, name)
        if matrix.shape != (rows, self.columns):
            raise ValueError(f"{name} has the shape {matrix.shape}, and must have {(rows, self.columns)}.")
        if getattr(matrix, "format", None) != "csc":
            matrix = sparse.csc_array(matrix)
        start, index = whole(matrix.indptr, name), whole(matrix.indices, name)
        if len(start) != self.columns + 1 or start[-1] > min(len(index), len(matrix.data)):
            raise ValueError(f"{name}'s column starts don't match its shape and its entries.")
        value = np.ascontiguousarray(_real(matrix.data, name))
        return _native.Matrix(rows, self.columns, self._address(start), self._address(index), self._address(value))

    def _cones(self, cones: Mapping[str, Any]) -> _native.Cones:
        if not isinstance(cones, Mapping):
            raise TypeError(f"cones must be a dict with keys among {_CONE_KEYS}.")
        for key in cones:
            if key not in _CONE_KEYS:
                raise ValueError(f"There is no cone {key!r}. The keys are {_CONE_KEYS}.")
        lengths, orders = (whole(cones[key], f"cones[{key!r}]") if key in cones else _NONE for key in "qs")
        powers = vector(cones["p"], "cones['p']") if "p" in cones else _NONE
        return _native.Cones(
            zero=count(cones.get("z", 0), "cones['z']"),
            nonnegative=count(cones.get("l", 0), "cones['l']"),
            second_order_count=len(lengths),
            second_order=self._address(lengths),
            semidefinite_count=len(orders),
            semidefinite=self._address(orders),
            exponential=count(cones.get("ep", 0), "cones['ep']"),
            dual_exponential=count(cones.get("ed", 0), "cones['ed']"),
            power_count=len(powers),
            power=self._address(powers),
        )


def count(value: Any, name: str, least: int = 0) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}.") from None
    if not least <= number <= LARGEST_INDEX:
        raise ValueError(f"{name} must be from {least} to {LARGEST_INDEX}, not {number}.")
    return number


def _real(values: ArrayLike, name: str) -> NDArray[np.float64]:
    if np.iscomplexobj(values):
        raise TypeError(f"{name} must be real.")
    return np.asarray(values, dtype=np.float64)


def vector(values: ArrayLike, name: str) -> NDArray[np.float64]:
    array = _real(values, name)
    if sum(length != 1 for length in array.shape) > 1 or array.size > LARGEST_INDEX:
        raise ValueError(f"{name} must be a vector, not of the shape {array.shape}.")
    return np.ascontiguousarray(array.ravel())


def whole(values: ArrayLike, name: str) -> NDArray[np.int32]:
    array = np.ravel(values)
    narrowed = np.ascontiguousarray(array, dtype=np.int32)
    if array.dtype != np.int32 and not np.array_equal(array, narrowed):
        raise ValueError(f"{name} needs whole numbers of at most {LARGEST_INDEX}.")
    return narrowed
