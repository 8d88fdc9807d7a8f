import copy

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sparse
import treeipm


def mismatch(solved, conductances=(0, 0, 0)):
    """The largest error of the AC equations in MVA, from the tables alone."""
    bus, gen = solved["bus"], solved["gen"]
    first = int(bus[0, 0])
    V = bus[:, 7] * np.exp(1j * np.radians(bus[:, 8]))
    Y = np.zeros((3, 3), complex)
    for (i, j, r, x, b), g in zip(solved["branch"][:, :5], conductances, strict=True):
        ends = np.ix_(*[[int(i) - first, int(j) - first]] * 2)
        Y[ends] += np.array([[1, -1], [-1, 1]]) / (r + 1j * x) + np.eye(2) * (g + 1j * b) / 2
    S = 100 * V * np.conj(Y @ V) + bus[:, 2] + 1j * bus[:, 3]
    S[gen[:, 0].astype(int) - first] -= gen[:, 1] + 1j * gen[:, 2]
    return abs(S).max()


def test_a_dict_gets_a_dispatch_that_meets_the_equations_and_is_left_as_it_was(case):
    case["bus_name"] = ["Åby", "Mill's End", "Town"]
    before = copy.deepcopy(case)
    result = treeipm.opf(case)
    np.testing.assert_equal(case, before)
    assert (result.dispatch, result.case["success"]) == ("feasible", True) and mismatch(result.case) < 1e-4
    assert 0 < result.lower_bound <= result.case["f"] == result.point.cost
    buses, branches = pd.DataFrame(result.buses), pd.DataFrame(result.branches)
    assert list(buses["name"]) == result.case["bus_name"] == case["bus_name"]
    np.testing.assert_allclose(buses["point_price"], result.case["bus"][:, 13])
    assert branches["loading"].max() == pytest.approx(1)
    assert "<svg" in result._repr_html_()


def test_results_and_solved_files_are_cases_too(case, tmp_path):
    first = treeipm.opf(case, tmp_path / "solved.m.gz", no_bound=True)
    assert first.lower_bound is None
    for again in (first.case | {"om": object(), "order": {"state": "e"}}, tmp_path / "solved.m.gz"):
        solved = treeipm.opf(again, tighten=1).case
        assert solved["f"] == pytest.approx(first.point.cost) and mismatch(solved) < 1e-4


@pytest.mark.parametrize("version", [2, 3])
def test_pandapowers_dicts_keep_their_iron_losses(case, version):
    case["bus"][:, 0] -= 1
    case["gen"][:, 0] -= 1
    case["branch"][:, :2] -= 1
    internal = {"Ybus": sparse.eye_array(3), "branch_is": np.array([True, False, True, True])}
    case |= {"version": 2, "svc": np.empty((0, 11)), "internal": internal}
    if version == 3:
        case["branch_g"] = np.array([0.05, 9, 0, 0.02])
    else:
        case["branch"] = case["branch"].astype(complex)
        case["branch"][:, 4] -= [0.05j, 0, 0.02j]
    solved = treeipm.opf(case).case
    assert mismatch(solved, (0.05, 0, 0.02)) < 1e-4 < 1 < mismatch(solved)
    assert treeipm.opf(solved).point.cost == pytest.approx(solved["f"])


def test_outages_by_name_and_from_a_table(case):
    assert len(treeipm.opf(case, contingencies="all").contingencies) == 5
    outages = pd.DataFrame([{"kind": "generator", "row": 2}, {"kind": "branch", "row": 2, "name": "main, 1"}])
    rows = pd.DataFrame(treeipm.opf(case, contingencies=outages).contingencies)
    assert list(rows["dispatch"]) == ["infeasible", "feasible"] and rows["name"][1] == "main, 1"


def test_an_infeasible_case_has_a_shortfall_and_no_solved_case(case, recwarn):
    case["bus"][2, 2] = 900
    result = treeipm.opf(case)
    assert (result.dispatch, result.case, len(recwarn)) == ("infeasible", None, 0) and result.shortfall_mw > 500


def test_what_is_left_out_is_a_warning_at_the_callers_line(case):
    with pytest.warns(UserWarning, match="mpc.reserves are left out") as caught:
        treeipm.opf(case | {"reserves": {"req": [10]}})
    assert caught[0].filename == __file__


def userfcn_reserves_ext2int():
    pass


@pytest.mark.parametrize(
    "change, error, cause",
    [
        ({"gencost": None}, ValueError, "no mpc.gencost"),
        ({"bus": [[1, 2], [3]]}, ValueError, "bus must be a table"),
        ({"bus": np.ones((3, 4))}, ValueError, "needs at least 13"),
        ({"gen": np.ones((2, 21)) * 1j}, ValueError, "gen must hold real"),
        ({"svc": np.ones((1, 11))}, ValueError, "mpc.svc changes"),
        ({"branch_g": [1, 2]}, ValueError, "each of 3 branches"),
        ({"userfcn": {"ext2int": [{"fcn": userfcn_reserves_ext2int}]}}, ValueError, "mpc.userfcn changes"),
    ],
)
def test_a_bad_case_names_its_cause(case, change, error, cause):
    with pytest.raises(error, match=cause):
        treeipm.opf(case | change)


def test_a_net_is_told_how_to_become_a_case():
    with pytest.raises(TypeError, match="to_ppc"):
        treeipm.opf({"bus": pd.DataFrame(), "ext_grid": pd.DataFrame()})
