#!/usr/bin/env python3
"""Prints the table of `--method admm` beside SCS. Needs a published build, and conda-forge's scs and scipy."""

import argparse
import math
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import scs
from runs import ours
from scipy import sparse

PROBLEMS = "theta3.dat-s mcp500-1.dat-s maxG11.dat-s dimacs_hamming_8_3_4.mat.gz dimacs_fap09.mat.gz".split()


def read_sdpa(path: Path) -> tuple[dict[str, object], dict[str, object]]:
    """An SDPA file's LMI, the sum of y[k] F[k] less F[0], as SCS's data and cones."""
    lines = [line for line in path.read_text().splitlines() if line[0] not in '*"']
    orders = [int(word) for word in lines[2].split()]
    cost = np.array(lines[3].split(), dtype=float)

    # SCS wants the scalars first, and each triangle by columns with the root of 2 off the diagonal.
    starts, length = {}, 0
    for block in sorted(range(len(orders)), key=lambda block: orders[block] > 0):
        starts[block] = length
        length += orders[block] * (orders[block] + 1) // 2 if orders[block] > 0 else -orders[block]
    rows, columns, values = [], [], []
    for line in lines[4:]:
        *indices, value = line.split()
        matrix, block, first, second = (int(word) - 1 for word in indices)
        j, i = sorted((first, second))
        rows.append(starts[block] + (j * (2 * orders[block] - j - 1) // 2 + i if orders[block] > 0 else i))
        columns.append(matrix + 1)
        values.append(-float(value) * (1 if i == j else math.sqrt(2)))
    table = sparse.csc_matrix((values, (rows, columns)), shape=(length, len(cost) + 1))
    data = {"A": table[:, 1:], "b": table[:, 0].toarray().ravel(), "c": cost}
    return data, {"l": -sum(order for order in orders if order < 0), "s": [order for order in orders if order > 0]}


def race(problem: Path, options: argparse.Namespace) -> float:
    """Ours is a whole process. SCS's time leaves out Python's start and the reading."""
    mine = ours(options.tool, options.repeats, "solve", problem, "--method", "admm", "--tol", options.tol)
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "problem.dat-s")
        subprocess.run([options.tool, "convert", problem, plain], check=True, capture_output=True)
        data, cones = read_sdpa(plain)
    start = time.monotonic()
    settings = {"eps_abs": options.tol, "eps_rel": options.tol, "time_limit_secs": options.cap, "verbose": False}
    info = scs.SCS(data, cones, **settings).solve()["info"]
    seconds = time.monotonic() - start
    over = "" if info["status"] == "solved" else ">"
    result = mine.result
    cells = [problem.name.split(".")[0], f"{mine.seconds:.3g}", result["iterations"], result["status"]]
    cells += [f"{abs(result['objective']):.6g}", f"{over}{seconds:.3g}", info["iter"], f"{abs(info['pobj']):.6g}"]
    print("| " + " | ".join(map(str, cells)) + f" | {over}{seconds / mine.seconds:.2f} |", flush=True)
    return seconds / mine.seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=lambda path: Path(path).resolve(), help="the published TreeIpm.Cli")
    parser.add_argument("data", type=lambda path: Path(path).resolve(), help="a folder that holds the problems")
    parser.add_argument("--tol", type=float, default=1e-4)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cap", type=float, default=300, help="the most seconds for SCS")
    arguments = parser.parse_args()
    print("| problem | ours, s | iterations | status | objective | SCS, s | iterations | objective | ratio |")
    print("|---" + "|--:" * 8 + "|")
    ratios = [race(next(arguments.data.rglob(name)), arguments) for name in PROBLEMS]
    print("| geometric mean" + " |" * 8 + f" **{statistics.geometric_mean(ratios):.2f}** |")
