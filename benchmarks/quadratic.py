#!/usr/bin/env python3
"""Times the installed treeipm package beside Clarabel on quadratic programs in Maros and Meszaros's form."""

import argparse
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import clarabel
import numpy as np
import scipy.io
import scipy.sparse as sp
import treeipm

# A bound beyond this stands for none.
NO_BOUND = 1e19


@dataclass(frozen=True)
class Program:
    """Minimise x'Px/2 + q'x with Ax + s = b. The first `equalities` of s are zero, and the others nonnegative."""

    p: sp.csc_array
    q: np.ndarray
    a: sp.csc_array
    b: np.ndarray
    equalities: int

    def error(self, x: np.ndarray, y: np.ndarray) -> float:
        """The worst of the relative violation, the relative dual residual and the relative gap."""
        slack, curved = self.b - self.a @ x, self.p @ x
        violation = max(np.abs(slack[: self.equalities]).max(initial=0), -slack[self.equalities :].min(initial=0))
        residual = max(np.abs(curved + self.q + self.a.T @ y).max(), -y[self.equalities :].min(initial=0))
        cost, bound = x @ curved / 2 + self.q @ x, -x @ curved / 2 - self.b @ y
        return float(
            max(
                violation / (1 + np.abs(self.b).max()),
                residual / (1 + max(np.abs(self.q).max(), np.abs(curved).max())),
                abs(cost - bound) / (1 + abs(cost) + abs(bound)),
            )
        )


def read(path: Path) -> Program:
    """Reads P, q, A and the bounds l <= Ax <= u."""
    data = scipy.io.loadmat(path)
    a = sp.csr_array(data["A"].astype(float))
    lower, upper, q = (data[name].ravel().astype(float) for name in "luq")
    equal = lower == upper
    above, below = (upper < NO_BOUND) & ~equal, (lower > -NO_BOUND) & ~equal
    rows = sp.csc_array(sp.vstack([a[equal], a[above], -a[below]]))
    b = np.concatenate([upper[equal], upper[above], -lower[below]])
    return Program(sp.csc_array(data["P"].astype(float)), q, rows, b, int(equal.sum()))


Answer = tuple[np.ndarray, np.ndarray, int]


def ours(program: Program) -> Callable[[], Answer]:
    upper = sp.csc_array(sp.triu(program.p))
    cones = {"z": program.equalities, "l": len(program.b) - program.equalities}

    def solve() -> Answer:
        result = treeipm.solve(upper, program.q, program.a, program.b, cones)
        return result.x, result.y, result.iterations

    return solve


def peer(program: Program) -> Callable[[], Answer]:
    upper, a = sp.csc_matrix(sp.triu(program.p)), sp.csc_matrix(program.a)
    cones = [clarabel.ZeroConeT(program.equalities), clarabel.NonnegativeConeT(len(program.b) - program.equalities)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False

    def solve() -> Answer:
        result = clarabel.DefaultSolver(upper, program.q, a, program.b, cones, settings).solve()
        return np.array(result.x), np.array(result.z), result.iterations

    return solve


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--repeats", type=int, default=5, help="the two take turns, and each one's least time counts")
    arguments = parser.parse_args()
    print("| problem | ours, ms | iterations | error | Clarabel, ms | iterations | error | ratio |")
    print("|---|" + "--:|" * 7)
    ratios = []
    for path in arguments.files:
        program = read(path)
        solvers = [ours(program), peer(program)]
        runs: list[list[tuple[float, int, float]]] = [[], []]
        for _ in range(arguments.repeats):
            for solve, own in zip(solvers, runs, strict=True):
                began = time.perf_counter()
                x, y, iterations = solve()
                own.append((time.perf_counter() - began, iterations, program.error(x, y)))
        best = [min(own) for own in runs]
        ratios.append(best[1][0] / best[0][0])
        cells = " | ".join(f"{1e3 * seconds:.3g} | {iterations} | {error:.0e}" for seconds, iterations, error in best)
        print(f"| {path.stem} | {cells} | {ratios[-1]:.2f} |", flush=True)
    print(f"| geometric mean | | | | | | | **{statistics.geometric_mean(ratios):.2f}** |")


if __name__ == "__main__":
    main()
