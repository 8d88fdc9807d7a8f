import pickle
import re
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from treeipm.cvxpy import TreeIpm


def log_det():
    scale = cp.Parameter(value=2.0)
    X = cp.Variable((3, 3), PSD=True)
    return cp.Problem(cp.Maximize(cp.log_det(X)), [cp.trace(X) <= 3 * scale]), scale


def test_a_parameter_is_solved_on_the_old_plan_with_its_dual():
    problem, scale = log_det()
    problem.solve(solver=TreeIpm())
    scale.value = 5
    assert problem.solve(solver=TreeIpm()) == pytest.approx(3 * np.log(5))
    assert problem.constraints[0].dual_value == pytest.approx(1 / 5, rel=1e-3)
    assert problem.solver_stats.extra_stats.reused_plan
    problem.solve(solver=TreeIpm(), warm_start=False)
    assert not problem.solver_stats.extra_stats.reused_plan
    assert pickle.loads(pickle.dumps(problem)).solve(solver=TreeIpm()) == pytest.approx(3 * np.log(5))


def test_admm_begins_at_the_last_answer():
    x = cp.Variable(3, nonneg=True)
    problem = cp.Problem(cp.Maximize(cp.sum(cp.entr(x))), [cp.sum(x) == 1])
    problem.solve(solver=TreeIpm())
    problem.solve(solver=TreeIpm(), solver_method="admm", tol=1e-5)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.OPTIMAL, 0)


def test_an_interior_point_method_begins_at_the_last_answer():
    random = np.random.default_rng(0)
    half = random.standard_normal((12, 12))
    cost, x = cp.Parameter((12, 12), value=half + half.T), cp.Variable((12, 12), PSD=True)
    problem = cp.Problem(cp.Minimize(cp.trace(cost @ x)), [cp.diag(x) == 1])
    problem.solve(solver=TreeIpm())
    cost.value = cost.value * (1 + 1e-3 * random.uniform(-1, 1, (12, 12)))
    warm, iterations = problem.solve(solver=TreeIpm(), warm_start=True), problem.solver_stats.num_iters
    assert warm == pytest.approx(problem.solve(solver=TreeIpm(), warm_start=False), rel=1e-7)
    assert 0 < iterations <= 0.6 * problem.solver_stats.num_iters


def test_a_default_solve_does_not_go_on_with_an_admm_that_was_asked_for():
    problem, _ = log_det()
    problem.solve(solver=TreeIpm(), solver_method="admm", tol=1e-3)
    problem.solve(solver=TreeIpm())
    assert not problem.solver_stats.extra_stats.method.startswith("admm")


def test_a_stall_raises_with_the_notes():
    # No double is near enough to 1e20 / 3 for the six errors.
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError, match="stalled.*its own terms"):
        cp.Problem(cp.Minimize(x[1]), [x[0] == 1 / 7, 3 * x[1] == 1e20 * x[0] + 0.3]).solve(solver=TreeIpm())


@pytest.mark.parametrize("size", [1e-12, 1e-18])
def test_a_row_in_tiny_units_binds(size):
    x = cp.Variable()
    assert cp.Problem(cp.Minimize(x), [size * x >= size, x >= -5]).solve(solver=TreeIpm()) == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_limits_and_bad_options():
    problem, _ = log_det()
    problem.solve(solver=TreeIpm(), max_iterations=1)
    assert problem.status == cp.USER_LIMIT
    with pytest.raises(TypeError, match="colour"):
        problem.solve(solver=TreeIpm(), colour=1)


def test_a_hermitian_problem_has_rows_of_rounding_alone():
    random = np.random.default_rng(0)
    half = random.standard_normal((4, 4)) + 1j * random.standard_normal((4, 4))
    basis = np.linalg.qr(half)[0]
    cost, identity = basis @ np.diag([1, 2, 3, 4]) @ basis.conj().T, basis @ basis.conj().T
    X = cp.Variable((4, 4), hermitian=True)
    problem = cp.Problem(cp.Minimize(cp.real(cp.trace(cost @ X))), [X >> 0, cp.trace(identity @ X) == 1])
    assert problem.solve(solver=TreeIpm()) == pytest.approx(1)

    # The imaginary part of this trace is rounding.
    problem = cp.Problem(cp.Minimize(cp.real(cp.trace(X))), [X >> 0, cp.trace(cost @ X) == 4])
    assert problem.solve(solver=TreeIpm()) == pytest.approx(1)
    assert "taken as rounding" in problem.solver_stats.extra_stats.notes[0]


def test_cvxpy_takes_the_solver_by_name_and_keeps_its_default():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.norm(x - 1)), [cp.sum(x) == 0])
    assert problem.solve(solver="TREEIPM", tol=1e-9) == pytest.approx(np.sqrt(2))
    assert problem.solver_stats.solver_name == "TREEIPM" and "TREEIPM" in cp.installed_solvers()
    problem.solve()
    assert problem.solver_stats.solver_name != "TREEIPM"


@pytest.mark.parametrize(
    "page", ["README.md", "docs/getting-started.md", "docs/guide/python.md", "docs/guide/proofs.md"]
)
def test_the_docs_print_what_their_comments_say(page, capsys, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    code = "".join(re.findall(r"(?s)```python\n(.*?)```", (Path(__file__).parents[2] / page).read_text()))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print.*  # (.*)", code) != []


def test_a_large_cut_in_a_matrix_variable_gets_the_low_rank_method():
    n = 1200
    i, j = np.random.default_rng(1).integers(n, size=(2, 3 * n))
    X = cp.Variable((n, n), PSD=True)
    problem = cp.Problem(cp.Minimize(cp.sum(X[i, j])), [cp.diag(X) == 1])
    problem.solve(solver=TreeIpm(), tol=1e-5)
    assert (problem.status, problem.solver_stats.extra_stats.method) == ("optimal", "low-rank")
    assert np.linalg.eigvalsh(X.value)[0] > -1e-5
