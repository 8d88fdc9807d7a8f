import gc
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sparse
import treeipm


def box(bound=1.0):
    """Minimise |x - 2|^2 - 8 subject to x <= bound."""
    return 2 * np.eye(2), [-4, -4], sparse.eye_array(2), [bound, np.inf], {"l": 2}


def banded(n):
    """Minimise sum(y) subject to diag(y) + a band of ones being semidefinite. The optimum is 2(n - 1)."""
    diagonal = np.arange(n) * (2 * n - np.arange(n) + 1) // 2
    b = np.zeros(n * (n + 1) // 2)
    b[diagonal[:-1] + 1] = np.sqrt(2)
    return None, np.ones(n), sparse.csc_array((-np.ones(n), (diagonal, np.arange(n))), (len(b), n)), b, {"s": [n]}


ENDLESS = {"method": "admm-elementwise", "tol": 1e-300, "max_iterations": 10**9}


def test_a_quadratic_program_with_an_infinite_bound():
    result = treeipm.solve(*box())
    assert result.status == "optimal"
    assert [*result.x, *result.y, result.objective] == pytest.approx([1, 2, 2, 0, -7], abs=1e-6)


def test_a_sparse_lmi_gets_a_whole_semidefinite_dual():
    n = 300
    result = treeipm.solve(*banded(n))
    dual = np.zeros((n, n))
    dual[np.triu_indices(n)] = result.y
    dual = (dual + dual.T) / np.where(np.eye(n), 2, np.sqrt(2))
    assert result.objective == pytest.approx(2 * (n - 1))
    assert np.linalg.eigvalsh(dual)[0] > -1e-8


def test_problems_with_nothing_in_them():
    assert treeipm.solve(None, [], None, [], {}).objective == 0
    assert treeipm.solve(None, [1], None, [], {}).status == "dual_infeasible"
    assert treeipm.solve(None, [0], [[0]], [-1], {"l": 1}).status == "primal_infeasible"
    assert treeipm.solve(None, [0], [[0]], [1], {"z": 1}).status == "primal_infeasible"


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (0, -np.eye(2), "not convex"),
        (0, [[1, 0], [1, 1]], "neither symmetric"),
        (1, [1, np.nan], "Entry 1 of q"),
        (1, [1j, 0], "must be real"),
        (2, np.eye(3), "shape"),
        (3, [1, -np.inf], "Entry 1 of b"),
        (4, {"l": 3}, "3 rows"),
        (4, {"l": 2**32 + 2}, "must be from"),
        (4, {"q": [2.5]}, "whole numbers"),
        (4, {"nonneg": 2}, "no cone 'nonneg'"),
    ],
)
def test_bad_input_names_its_cause(place, value, cause):
    arguments = list(box())
    arguments[place] = value
    with pytest.raises((ValueError, TypeError), match=cause):
        treeipm.solve(*arguments)


def test_a_solver_keeps_its_plan_and_admm_takes_a_start():
    solver = treeipm.Solver()
    first, second = solver.solve(*box(1)), solver.solve(*box(0))
    assert (first.reused_plan, second.reused_plan, round(second.objective, 6)) == (False, True, -4)
    assert solver.solve(*box(0), warm_start=second, tol=1e-6).iterations == 0


def test_only_verbose_prints(capfd):
    treeipm.solve(*box())
    assert capfd.readouterr() == ("", "")
    result = treeipm.solve(*box(), verbose=True)
    assert len(capfd.readouterr().out.splitlines()) == result.iterations + 3


def test_threads_solve_side_by_side():
    with ThreadPoolExecutor(4) as pool:
        objectives = list(pool.map(lambda n: treeipm.solve(*banded(n)).objective, range(20, 60)))
    assert objectives == pytest.approx([2 * (n - 1) for n in range(20, 60)])


def test_another_thread_runs_during_a_solve_and_ctrl_c_stops_it():
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    solver = treeipm.Solver()
    with pytest.raises(KeyboardInterrupt):
        solver.solve(*banded(1500), **ENDLESS)
    assert solver.solve(*box()).status == "optimal"


def test_another_thread_can_cancel():
    solver = treeipm.Solver()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, *banded(1500), **ENDLESS)
        while not running.done():
            solver.cancel()
            time.sleep(0.01)
    assert running.result().status == "cancelled"


@pytest.mark.skipif(sys.platform != "linux", reason="ulimit -v is read on Linux alone")
def test_a_forked_process_solves_under_a_limit_on_addresses():
    script = "import test_solve; test_solve.test_a_forked_process_solves()"
    command = ["sh", "-c", 'ulimit -v 8000000; exec "$0" -c "$1"', sys.executable, script]
    subprocess.run(command, cwd=Path(__file__).parent, check=True)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_solves():
    treeipm.solve(*banded(400))
    child = os.fork()
    if child == 0:
        signal.alarm(60)
        os._exit(sum(treeipm.solve(*banded(400)).status != "optimal" for _ in range(30)))
    assert os.waitpid(child, 0)[1] == 0


def test_a_thousand_solves_do_not_grow_the_memory():
    def megabytes_after(solves):
        for _ in range(solves):
            treeipm.solve(*problem)
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6

    problem = banded(40)
    settled = megabytes_after(500)
    assert megabytes_after(1000) < settled + 10


def test_the_notes_say_what_presolve_found():
    # [0 x; x 1] is semidefinite only at x = 0.
    result = treeipm.solve(None, [1.0], np.array([[0.0], [-1.0], [0.0]]), [0.0, 0.0, 1.0], {"s": [2]})
    assert abs(result.x[0]) < 1e-8
    assert "no strictly feasible point" in result.notes[0]
    assert treeipm.solve(*box()).notes == ()


def test_precision_can_be_asked_for():
    result = treeipm.solve(*banded(6), precision="extended", tol=1e-14)
    assert (result.status, result.objective) == ("optimal", pytest.approx(10, abs=1e-12))
    with pytest.raises(ValueError, match="quadratic"):
        treeipm.solve(*box(), precision="extended")
    with pytest.raises(ValueError, match="precision must be one of"):
        treeipm.solve(*box(), precision="quad")


@pytest.mark.parametrize("rank", [2, 6])
def test_a_p_from_single_precision_is_taken(rank):
    factor = np.random.default_rng(0).standard_normal((6, rank)).astype("f4")
    P = (factor * np.arange(1, rank + 1, dtype="f4")) @ factor.T
    P[0, 1] = np.nextafter(P[1, 0], np.float32(np.inf))

    # The gradient vanishes at the vector of ones, to the rounding of P.
    result = treeipm.solve(P, -P @ np.ones(6), np.vstack([np.eye(6), -np.eye(6)]), np.full(12, 2), {"l": 12})
    assert result.status in ("optimal", "near_optimal")
    assert result.objective == pytest.approx(-P.sum() / 2, abs=np.finfo("f4").eps * abs(P).sum())
