"""A solver for large sparse semidefinite and other conic programs. treeipm.cvxpy has the solver for CVXPY."""

from ._options import Method, Precision, Status
from ._sdp import SdpResult, solve_sdp
from ._sdp_data import Entries, OuterProduct
from ._solver import Result, Solver, solve

__all__ = [
    "Entries",
    "Method",
    "OuterProduct",
    "Precision",
    "Result",
    "SdpResult",
    "Solver",
    "Status",
    "solve",
    "solve_sdp",
]
