import numpy as np
import pytest
import scipy.sparse as sparse
import treeipm
from treeipm import Entries, OuterProduct


def laplacian(order, seed=1):
    i, j = np.random.default_rng(seed).integers(order, size=(2, 3 * order))
    edges = sparse.coo_array((np.ones(3 * order), (i, j)), shape=(order, order))
    return sparse.csgraph.laplacian(edges + edges.T)


def diagonal(order):
    return Entries(np.arange(order), np.arange(order))


def test_a_large_bisection_has_no_dense_matrix():
    n = 20_000
    cost = laplacian(n)
    rows = [diagonal(n), OuterProduct(np.ones(n))]
    result = treeipm.solve_sdp(cost, rows, [*np.ones(n), 0], tol=1e-3, memory_limit=0.5)
    assert (result.status, result.method) == ("optimal", "low-rank")
    factor = result.factor
    assert np.allclose((factor**2).sum(axis=1), 1, atol=1e-3)
    assert np.linalg.norm(factor.sum(axis=0)) < 0.1
    assert np.vdot(factor, cost @ factor) == pytest.approx(result.y[:n].sum(), rel=3e-3)


@pytest.mark.parametrize("method", ["auto", "low-rank", "admm"])
def test_complex_data_of_every_kind_meet_their_optimality_conditions(method):
    n = 8
    random = np.random.default_rng(2)
    a, half = random.normal(size=(n, 2)) @ [1, 1j], random.normal(size=(n, n, 2)) @ [1, 1j]
    cost = half + half.conj().T
    rows = [diagonal(n), (OuterProduct(a, 2), sparse.eye_array(n)), Entries([0, 3], [1, 2], [1j, 2], constraint=[0, 0])]
    relations = ["="] * n + ["<=", ">="]
    result = treeipm.solve_sdp(cost, rows, [*np.ones(n), 9, 0.5], relations=relations, maximize=True, method=method)
    assert result.status == "optimal"
    x, y = result.factor @ result.factor.conj().T, result.y
    last = np.zeros((n, n), dtype=complex)
    last[1, 0], last[2, 3] = 0.5j, 1
    matrices = [2 * np.outer(a, a.conj()) + np.eye(n), last + last.conj().T]
    assert (1j * x[0, 1] + 2 * x[3, 2]).real == pytest.approx(np.vdot(matrices[1], x).real)
    assert np.vdot(matrices[0], x).real < 9 + 1e-6 and np.vdot(matrices[1], x).real > 0.5 - 1e-6
    slack = np.diag(y[:n]) + y[n] * matrices[0] + y[n + 1] * matrices[1] - cost
    assert np.linalg.eigvalsh(slack)[0] > -1e-6
    assert np.vdot(cost, x).real == pytest.approx(y @ [*np.ones(n), 9, 0.5], rel=1e-6)


def test_a_solve_that_ran_out_of_time_has_a_factor():
    result = treeipm.solve_sdp(laplacian(300), [diagonal(300)], np.ones(300), time_limit=1e-9)
    assert result.status == "time_limit"
    assert len(result.factor) == 300


def test_an_infeasible_problem_gets_its_proof():
    result = treeipm.solve_sdp(np.eye(2), [Entries([0, 1, 0], [0, 1, 1])], [1, 1, 2], method="low-rank")
    assert result.status == "primal_infeasible"
    assert result.y @ [1, 1, 2] == pytest.approx(1)


@pytest.mark.parametrize(
    ("cost", "rows", "sides", "cause"),
    [
        (np.triu(np.ones((2, 2))), [], [], "symmetric"),
        (np.eye(2), [np.eye(3)], [1], "shape"),
        (np.eye(2), [OuterProduct([1, 2, 3])], [1], "shape"),
        (np.eye(2), [diagonal(2)], [1], "b has 1"),
        (np.eye(2), [diagonal(3)], [1, 1, 1], "index"),
        (np.eye(2), [Entries([0], [0], np.nan)], [1], "finite"),
    ],
)
def test_bad_input_names_its_cause(cost, rows, sides, cause):
    with pytest.raises(ValueError, match=cause):
        treeipm.solve_sdp(cost, rows, sides)
