"""A solver for large sparse semidefinite and other conic programs, with its applications.

treeipm.cvxpy has the solver for CVXPY.
"""

from ._applications import design, opf, platoon, robust
from ._files import convert_file, inspect_file, key, solve_file, split, verify_file
from ._options import Method, Precision, Status
from ._proof import Proof
from ._records import Record
from ._results import DesignResult, FileResult, FileVerification, OpfResult, PlatoonResult, RobustResult
from ._sdp import SdpResult, solve_sdp
from ._sdp_data import Entries, OuterProduct
from ._solver import Result, Solver, solve
from ._verify import Verification, verify

__all__ = [
    "DesignResult",
    "Entries",
    "FileResult",
    "FileVerification",
    "Method",
    "OpfResult",
    "OuterProduct",
    "PlatoonResult",
    "Precision",
    "Proof",
    "Record",
    "Result",
    "RobustResult",
    "SdpResult",
    "Solver",
    "Status",
    "Verification",
    "convert_file",
    "design",
    "inspect_file",
    "key",
    "opf",
    "platoon",
    "robust",
    "solve",
    "solve_file",
    "solve_sdp",
    "split",
    "verify",
    "verify_file",
]
