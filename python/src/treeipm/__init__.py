"""A solver for large sparse semidefinite and other conic programs. treeipm.cvxpy has the solver for CVXPY."""

from ._solver import Method, Precision, Result, Solver, Status, solve

__all__ = ["Method", "Precision", "Result", "Solver", "Status", "solve"]
