"""The parts that a semidefinite program is stated in, and their layout for the library."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sparse
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._data import MatrixLike, count, vector, whole

# A matrix may differ from its conjugate transpose by this share of its largest entry.
_ASYMMETRY = 1e-12

_RELATIONS = {"=": 0, "==": 0, "<=": -1, ">=": 1}


@dataclass(frozen=True)
class OuterProduct:
    """The matrix weight * a a^H, which the low-rank method never multiplies out."""

    a: ArrayLike
    weight: float = 1.0


@dataclass(frozen=True)
class Entries:
    """Many constraints at once, on entries of X: the k-th is on value[k] * X[i[k], j[k]], and takes its real part.

    With constraint, entry k is instead added to the constraint[k]-th of them, counted from 0.
    """

    i: ArrayLike
    j: ArrayLike
    value: ArrayLike = 1.0
    constraint: ArrayLike | None = None


Part: TypeAlias = "MatrixLike | OuterProduct"

# A tuple is the sum of its parts.
Sum: TypeAlias = "Part | tuple[Part, ...]"


class SdpData:
    """A problem as C takes it. It keeps alive the arrays that C is pointed to."""

    def __init__(
        self, C: Sum, A: Sequence["Sum | Entries"], b: ArrayLike, relations: str | Sequence[str], maximize: bool
    ) -> None:
        self.order = 0
        self._kept: list[NDArray[Any]] = []
        self._entries: list[tuple[NDArray[Any], ...]] = [(np.empty(0, dtype=np.int32),) * 4]
        self._products: list[tuple[int, float, NDArray[Any]]] = []
        self._add_sum(C, 0, "C")
        if not isinstance(A, Sequence):
            raise TypeError("A must be a list of matrices, OuterProducts, tuples of those, and Entries.")
        self.rows = 0
        for index, item in enumerate(A):
            if isinstance(item, Entries):
                self._add_entries(item, f"A[{index}]")
            else:
                self.rows += 1
                self._add_sum(item, self.rows, f"A[{index}]")
        sides = vector(b, "b")
        if len(sides) != self.rows:
            raise ValueError(f"b has {len(sides)} entries, but A has {self.rows} constraints.")
        matrices, rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        vectors = np.array([a for _, _, a in self._products])
        self._entries.clear()
        self.is_hermitian: bool = np.iscomplexobj(values) or np.iscomplexobj(vectors)
        self.problem = _native.Sdp(
            order=self.order,
            hermitian=self.is_hermitian,
            maximize=bool(maximize),
            rows=count(self.rows, "The number of constraints"),
            b=self._address(sides),
            relation=self._address(self._relations(relations), np.int32),
            entries=_native.Entries(
                count(len(values), "The number of entries"),
                *(self._address(indices, np.int32) for indices in (matrices, rows, columns)),
                *self._parts(values),
            ),
            outer_products=_native.OuterProducts(
                len(self._products),
                self._address([matrix for matrix, _, _ in self._products], np.int32),
                self._address([weight for _, weight, _ in self._products]),
                *self._parts(vectors),
            ),
        )

    def _address(self, values: ArrayLike, kind: type[np.generic] = np.float64) -> int:
        self._kept.append(np.ascontiguousarray(values, dtype=kind))
        return self._kept[-1].ctypes.data

    def _parts(self, values: NDArray[Any]) -> tuple[int, int | None]:
        return self._address(values.real), self._address(values.imag) if np.iscomplexobj(values) else None

    def _relations(self, relations: str | Sequence[str]) -> list[int]:
        each = [relations] * self.rows if isinstance(relations, str) else list(relations)
        if len(each) != self.rows or not set(each) <= set(_RELATIONS):
            raise ValueError(
                f"relations must be '=', '<=' or '>=', or one of those for each of {self.rows} constraints."
            )
        return [_RELATIONS[relation] for relation in each]

    def _require_shape(self, shape: tuple[int, ...], dimensions: int, name: str) -> None:
        self.order = self.order or (shape[0] if shape else 0)
        if shape != (self.order,) * dimensions:
            raise ValueError(f"{name} has the shape {shape}, and must have {(self.order,) * dimensions}.")

    def _add_sum(self, parts: Sum, matrix: int, name: str) -> None:
        for part in parts if isinstance(parts, tuple) else (parts,):
            if isinstance(part, OuterProduct):
                a = np.asarray(part.a)
                self._require_shape(a.shape, 1, f"The vector of {name}")
                self._products.append((matrix, float(part.weight), a))
            else:
                self._add_matrix(part, matrix, name)

    def _add_matrix(self, given: Any, matrix: int, name: str) -> None:
        self._require_shape(np.shape(given), 2, name)
        listed: Any = sparse.coo_array(given)
        i, j = listed.row.astype(np.int64), listed.col.astype(np.int64)
        values = listed.data.astype(np.result_type(listed.dtype, float))

        # By the entries alone, since a compressed matrix would take n numbers for each of many constraints.
        _, places = np.unique(np.minimum(i, j) * self.order + np.maximum(i, j), return_inverse=True)
        differences = np.zeros(len(values), dtype=values.dtype)
        np.add.at(differences, places, np.where(i >= j, values, 0) - np.where(i <= j, values.conj(), 0))
        if np.abs(differences).max(initial=0) > _ASYMMETRY * np.abs(values).max(initial=0):
            raise ValueError(f"{name} must be symmetric, or Hermitian.")
        self._entries.append((np.full(len(i), matrix), i, j, np.where(i == j, values, values / 2)))

    def _add_entries(self, entries: Entries, name: str) -> None:
        i, j = whole(entries.i, f"{name}.i"), whole(entries.j, f"{name}.j")
        own = np.arange(len(i)) if entries.constraint is None else whole(entries.constraint, f"{name}.constraint")
        values = np.asarray(entries.value)
        if not len(i) == len(j) == len(own) or values.shape not in ((), i.shape) or own.min(initial=0) < 0:
            raise ValueError(f"The arrays of {name} must have one length, and its constraints count from 0.")

        # Re(v X[i, j]) is the inner product with a matrix that has conj(v) / 2 there.
        self._entries.append((self.rows + 1 + own, i, j, np.conj(values) * np.where(i == j, 1, 0.5)))
        self.rows += int(own.max(initial=-1)) + 1
