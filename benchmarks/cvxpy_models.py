#!/usr/bin/env python3
"""Times TreeIpm beside Clarabel on models as CVXPY's users write them, in the solver's own call."""

import argparse
import statistics
import time
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sparse
from treeipm.cvxpy import TreeIpm

Random = np.random.Generator

# Two objectives are the same to this relative difference.
AGREEMENT = 1e-6


def bounded_real(random: Random, n: int = 40, m: int = 4) -> cp.Problem:
    A = random.standard_normal((n, n)) / np.sqrt(n) - 1.5 * np.eye(n)
    B, C = random.standard_normal((n, m)), random.standard_normal((m, n))
    P, gamma = cp.Variable((n, n), symmetric=True), cp.Variable()
    lemma = cp.bmat([[A.T @ P + P @ A + C.T @ C, P @ B], [B.T @ P, -gamma * np.eye(m)]])
    return cp.Problem(cp.Minimize(gamma), [lemma << 0, P >> 0])


def max_cut(random: Random, n: int = 80) -> cp.Problem:
    weights = np.triu(random.random((n, n)) < 0.1, 1).astype(float)
    laplacian = np.diag((weights + weights.T).sum(axis=0)) - weights - weights.T
    X = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Maximize(cp.trace(laplacian @ X) / 4), [cp.diag(X) == 1])


def matrix_completion(random: Random, n: int = 35, rank: int = 3) -> cp.Problem:
    whole = random.standard_normal((n, rank)) @ random.standard_normal((rank, n))
    known = np.nonzero(random.random((n, n)) < 0.4)
    X = cp.Variable((n, n))
    return cp.Problem(cp.Minimize(cp.normNuc(X)), [X[known] == whole[known]])


def nearest_correlation(random: Random, n: int = 50) -> cp.Problem:
    noise = random.uniform(-1, 1, (n, n))
    X = cp.Variable((n, n), symmetric=True)
    return cp.Problem(cp.Minimize(cp.sum_squares(X - (noise + noise.T) / 2)), [X >> 0, cp.diag(X) == 1])


def banded_lmi(random: Random, n: int = 1000, width: int = 3) -> cp.Problem:
    offsets = range(1, width + 1)
    band = sparse.diags_array([random.standard_normal(n - k) for k in offsets], offsets=list(offsets))
    y = cp.Variable(n)
    return cp.Problem(cp.Minimize(cp.sum(y)), [cp.diag(y) + band + band.T >> 0])


def partial_transpose(random: Random, d: int = 5) -> cp.Problem:
    half = random.standard_normal((d * d, d * d)) + 1j * random.standard_normal((d * d, d * d))
    rho = cp.Variable((d * d, d * d), hermitian=True)
    constraints = [rho >> 0, cp.partial_transpose(rho, (d, d), 1) >> 0, cp.real(cp.trace(rho)) == 1]
    return cp.Problem(cp.Maximize(cp.real(cp.trace((half + half.conj().T) @ rho))), constraints)


def lasso(random: Random, m: int = 300, n: int = 1000) -> cp.Problem:
    A = random.standard_normal((m, n))
    b = A @ (random.standard_normal(n) * (random.random(n) < 0.05)) + 0.1 * random.standard_normal(m)
    x = cp.Variable(n)
    return cp.Problem(cp.Minimize(cp.sum_squares(A @ x - b) + 0.1 * np.abs(A.T @ b).max() * cp.norm1(x)))


def total_variation(random: Random, n: int = 80) -> cp.Problem:
    picture = np.kron(random.random((8, 8)), np.ones((n // 8, n // 8))) + 0.1 * random.standard_normal((n, n))
    U = cp.Variable((n, n))
    return cp.Problem(cp.Minimize(cp.sum_squares(U - picture) + 0.2 * cp.tv(U)))


def logistic_regression(random: Random, m: int = 1000, n: int = 100) -> cp.Problem:
    features = random.standard_normal((m, n))
    labels = np.sign(features @ random.standard_normal(n) + 3 * random.standard_normal(m))
    w = cp.Variable(n)
    return cp.Problem(cp.Minimize(cp.sum(cp.logistic(-cp.multiply(labels, features @ w))) + cp.norm1(w)))


def graphical_lasso(random: Random, n: int = 30) -> cp.Problem:
    covariance = np.cov(random.standard_normal((n, 4 * n)))
    X = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Minimize(-cp.log_det(X) + cp.trace(covariance @ X) + 0.1 * cp.sum(cp.abs(X))))


MODELS: list[Callable[[Random], cp.Problem]] = [
    bounded_real,
    max_cut,
    matrix_completion,
    nearest_correlation,
    banded_lmi,
    partial_transpose,
    lasso,
    total_variation,
    logistic_regression,
    graphical_lasso,
]


def timed(problem: cp.Problem, solver: Any, repeats: int) -> tuple[float, float, int]:
    """The median seconds of the solver's call, with no plan kept, and the objective and the iterations."""
    data, chain, inverse = problem.get_problem_data(solver, solver_opts={})
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        answer = chain.solver.solve_via_data(data, False, False, {}, {})
        seconds.append(time.perf_counter() - began)
    problem.unpack_results(answer, chain, inverse)

    # Ours must be optimal. Clarabel's objective serves as the reference even where it doubts its last digits.
    is_trusted = problem.status == cp.OPTIMAL or (solver == cp.CLARABEL and problem.status == cp.OPTIMAL_INACCURATE)
    value = problem.value if is_trusted else np.nan
    return statistics.median(seconds), float(value), problem.solver_stats.num_iters


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help="by default, all")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print("| model | ours, s | iterations | Clarabel, s | iterations | objectives differ by | ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    ratios, agree = [], True
    for model in (model for model in MODELS if model.__name__ in options.models or not options.models):
        problem = model(np.random.default_rng(1))
        ours, value, iterations = timed(problem, TreeIpm(), options.repeats)
        theirs, reference, their_iterations = timed(problem, cp.CLARABEL, options.repeats)
        difference = abs(value - reference) / (1 + abs(reference))
        agree &= difference <= AGREEMENT
        ratios.append(theirs / ours)
        cells = f"{ours:.3g} | {iterations} | {theirs:.3g} | {their_iterations} | {difference:.0e} | {ratios[-1]:.2f}"
        print(f"| {model.__name__.replace('_', ' ')} | {cells} |", flush=True)
    print(f"| geometric mean | | | | | | **{statistics.geometric_mean(ratios):.2f}** |")
    return 0 if agree else 1


if __name__ == "__main__":
    raise SystemExit(main())
