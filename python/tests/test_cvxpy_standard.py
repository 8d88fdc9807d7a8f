"""CVXPY's own tests of a solver: all that have no integer variables."""

import pytest
from cvxpy.tests import solver_test_helpers as helpers
from treeipm.cvxpy import TreeIpm

FAMILIES = ["LPs", "QPs", "SOCPs", "SDPs", "ECPs", "PCPs", "MixedCPs", "InfeasibleProblems"]
CASES = [
    (family, name)
    for family in FAMILIES
    for name in dir(getattr(helpers, "StandardTest" + family))
    if name.startswith("test_") and not name.startswith("test_mi_") and name != "test_lp_7"
]


@pytest.mark.parametrize(("family", "name"), CASES)
def test_standard(family, name):
    getattr(getattr(helpers, "StandardTest" + family), name)(solver=TreeIpm())


def test_lp_7():
    """CVXPY runs this one only for SDPA's multiprecision build, so its two steps are repeated here."""
    case = helpers.lp_7()
    case.solve(TreeIpm())
    case.verify_objective(places=4)
