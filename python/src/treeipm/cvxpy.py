"""TreeIpm as a solver for CVXPY: problem.solve(solver=TreeIpm()), or once this is imported, solver="TREEIPM"."""

from dataclasses import dataclass, field, replace
from typing import Any

import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sparse
from cvxpy.constraints import SOC, ExpCone, PowCone3D, SvecPSD
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.psd_utils import TriangleKind

from ._options import Status
from ._solver import Result, Solver

__all__ = ["TreeIpm"]

_STATUSES: dict[Status, str] = {
    "optimal": keys.OPTIMAL,
    "primal_infeasible": keys.INFEASIBLE,
    "dual_infeasible": keys.UNBOUNDED,
    "near_optimal": keys.OPTIMAL_INACCURATE,
    "iteration_limit": keys.USER_LIMIT,
    "time_limit": keys.USER_LIMIT,
    "cancelled": keys.USER_LIMIT,
    "stalled": keys.SOLVER_ERROR,
}

_CITATION = """@article{pakazad2017distributed,
  author = {Khoshfetrat Pakazad, Sina and Hansson, Anders and Andersen, Martin S. and Rantzer, Anders},
  title = {Distributed Semidefinite Programming with Application to Large-Scale System Analysis},
  journal = {IEEE Transactions on Automatic Control},
  year = {2017}
}"""


@dataclass
class _Earlier:
    """What a problem keeps from its last solve."""

    solver: Solver = field(default_factory=Solver)
    result: Result | None = None

    def start(self, shape: tuple[int, int]) -> Result | None:
        """The last answer, if it is a point of a problem of this shape."""
        last = self.result
        if last is None or last.objective is None or last.status == "stalled":
            return None
        return last if (len(last.y), len(last.x)) == shape else None


def _with_bounds(data: dict[str, Any]) -> tuple[Any, Any, range]:
    """A and b with the variables' bounds as the first inequalities, and the rows that those take."""
    A, b, first = data[keys.A], data[keys.B], data[ConicSolver.DIMS].zero
    rows, sides = [], []
    for sign, bounds in ((-1, data.get(keys.LOWER_BOUNDS)), (1, data.get(keys.UPPER_BOUNDS))):
        if bounds is not None:
            bounded = np.flatnonzero(sign * bounds != np.inf)
            rows.append(sign * sparse.eye_array(A.shape[1], format="csr")[bounded])
            sides.append(sign * bounds[bounded])
    count = sum(len(side) for side in sides)
    if count > 0:
        A, b = (
            sparse.vstack([A[:first], *rows, A[first:]], format="csc"),
            np.concatenate([b[:first], *sides, b[first:]]),
        )
    return A, b, range(first, first + count)


class TreeIpm(ConicSolver):
    """Takes the keywords of treeipm.solve, with solver_method for method, which CVXPY keeps for itself.

    With warm_start the plan is kept, and the solve begins at the last answer.
    """

    MIP_CAPABLE = False
    BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, ExpCone, SvecPSD, PowCone3D]
    PSD_TRIANGLE_KIND = TriangleKind.LOWER
    PSD_SQRT2_SCALING = True
    EXP_CONE_ORDER = [0, 1, 2]

    def __eq__(self, other: object) -> bool:
        """CVXPY compiles a problem again when its solver differs, and one of these is as good as another."""
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "TREEIPM"

    def import_solver(self) -> None:
        """It was imported with this module."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: Any) -> str:
        return _CITATION

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """Adds the count of inequalities, as CVXPY's solvers of quadratic programs have it."""
        data, inverse_data = super().apply(problem)
        return {**data, "n_ineq": data[self.DIMS].nonneg}, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any] | None,
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        cache = {} if solver_cache is None else solver_cache
        if not warm_start or self.name() not in cache:
            cache[self.name()] = _Earlier()
        earlier = cache[self.name()]

        # use_quad_obj is CVXPY's own.
        options = {key: value for key, value in (solver_opts or {}).items() if key != "use_quad_obj"}
        options["method"] = options.pop("solver_method", options.get("method", "auto"))
        A, b, bound_rows = _with_bounds(data)
        options["warm_start"] = earlier.start(A.shape)
        dims = data[self.DIMS]
        cones = {"z": dims.zero, "q": dims.soc, "s": dims.psd, "ep": dims.exp, "p": dims.p3d}
        cones["l"] = dims.nonneg + len(bound_rows)

        # CVXPY passes P as the user gave it, and x'Px has only its symmetric part.
        P = None if (given := data.get(keys.P)) is None else (given + given.T) / 2
        result: Result = earlier.solver.solve(P, data[keys.C], A, b, cones, verbose=verbose, **options)
        earlier.result = result
        if not bound_rows:
            return result
        return replace(result, y=np.delete(result.y, bound_rows), s=np.delete(result.s, bound_rows))

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        status = _STATUSES[solution.status]
        if status == keys.SOLVER_ERROR:
            # CVXPY's own error would say nothing of the cause.
            raise SolverError(" ".join([f"Solver '{self.name()}' failed: it stalled.", *solution.notes]))
        attributes = {
            keys.SOLVE_TIME: solution.seconds,
            keys.NUM_ITERS: solution.iterations,
            keys.EXTRA_STATS: solution,
        }
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = {} if status == keys.UNBOUNDED else get_dual_values(solution.y, extract_dual_value, constraints)
        if status not in keys.SOLUTION_PRESENT:
            return failure_solution(status, attributes, duals)
        value = solution.objective + inverse_data[keys.OFFSET]
        return Solution(status, value, {inverse_data[self.VAR_ID]: solution.x}, duals, attributes)


# CVXPY looks names up here. Its default solver comes from another list, and stays as it is.
SOLVER_MAP_CONIC[TreeIpm().name()] = TreeIpm()
