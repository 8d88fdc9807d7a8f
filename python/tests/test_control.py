import copy
import pickle
from html.parser import HTMLParser
from types import SimpleNamespace

import control
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.signal
import scipy.sparse as sparse
import treeipm

REAL = [{"kind": "real", "size": 1, "bound": 1}]
A, B = np.array([[1.1, 0.3], [0, 0.9]]), np.array([[0], [1.0]])


def test_a_path_a_dict_bytes_and_arrays_give_one_margin(data, sample):
    model = sample("loop.json")
    in_arrays = copy.deepcopy(model)
    in_arrays["subsystems"][0] |= {"A": sparse.csr_array([[-1]]), "B": np.ones(2), "C": np.ones((2, 1), np.float32)}
    in_arrays["links"][0]["output"] = np.int64(0)
    path = data / "loop.json"
    margins = {
        treeipm.robust(one, margin=True).margin for one in (path, str(path), path.read_bytes(), model, in_arrays)
    }
    assert len(margins) == 1 and 2.99 < margins.pop() <= 3


def test_systems_stand_for_their_matrices(sample):
    model = sample("loop.json")
    model["subsystems"] = [
        {"name": "plant", "system": control.ss(-1, [[1, 1]], [[1], [1]], 0), "uncertainty": REAL},
        control.ss([], [], [], -2, name="controller"),
    ]
    result = treeipm.robust(model, margin=True)
    assert result.status == result["status"] == "robust"
    assert result.counterexample.values[0].value == pytest.approx(3, rel=1e-3)
    assert abs(result.counterexample.pole) < 1e-2 and isinstance(result.counterexample.pole, complex)
    assert result.multipliers.blocks[0].D.shape == (1, 1)
    assert list(pd.DataFrame(result.frequencies)) == ["omega", "factor"]


@pytest.mark.parametrize(
    "system, margin",
    [
        (control.ss(-0.25, 1, 1, 0), 0.25),
        (control.ss(-0.25, 1, 1, 0, dt=0.1), 0.75),
        (control.ss(-0.25, 1, 1, 0, dt=True), 0.75),
        (scipy.signal.StateSpace(-0.25, 1, 1, 0), 0.25),
        (scipy.signal.StateSpace(-0.25, 1, 1, 0, dt=0.1), 0.75),
        (SimpleNamespace(A=-0.25, B=1, C=1, D=0), 0.25),
    ],
)
def test_a_system_keeps_its_time_base(system, margin):
    result = treeipm.robust({"system": system, "uncertainty": REAL}, margin=True)
    assert result.margin == pytest.approx(margin, rel=2e-3)


def test_a_full_block_comes_back_as_a_complex_matrix_that_closes_the_loop():
    system = control.ss([[-1, 4], [-3, -1]], np.eye(2), [[1, 2], [0, 1]], 0)
    block = {"kind": "full", "size": 2, "bound": 1}
    found = treeipm.robust({"system": system, "uncertainty": [block]}, margin=True).counterexample
    poles = np.linalg.eigvals(system.A + system.B @ found.values[0].value @ system.C)
    assert min(abs(poles - found.pole)) < 1e-6


def test_frequencies_and_the_gain(data):
    result = treeipm.robust(data / "servo.json", omega=np.array([0.5, 2, np.inf]), gain=True)
    assert [at.omega for at in result.frequencies] == [0.5, 2, None]
    assert 0 < result.worst_gain_lower <= result.worst_gain


@pytest.mark.parametrize(
    "plant, further",
    [
        ({"A": A, "B": B}, {}),
        (control.ss(A, B, np.eye(2), 0, dt=0.5), {}),
        ({"system": control.ss(A, B, np.eye(2), 0, dt=0.5)}, {"sample_time": 0.5}),
    ],
)
def test_a_full_pattern_gives_the_riccati_gain(plant, further):
    result = treeipm.design(plant, Q=np.eye(2), R=1, x0=np.ones(2), structure=np.ones((1, 2), bool), **further)
    P = scipy.linalg.solve_discrete_are(A, B, np.eye(2), 1)
    assert result.status == "stabilizing" and result.objective == pytest.approx(P.sum())
    np.testing.assert_allclose(result.K, -B.T @ P @ A / (1 + B.T @ P @ B), rtol=1e-6)


def test_a_continuous_system_is_sampled(data, sample):
    plant = sample("masses.json")
    system = control.ss(plant.pop("A"), plant.pop("B"), np.eye(4), 0)
    np.testing.assert_array_equal(treeipm.design(system, **plant).K, treeipm.design(data / "masses.json").K)


def test_a_platoon_has_its_runs_as_arrays_and_draws_its_report_on_demand(sample):
    result = treeipm.platoon(sample("platoon.json") | {"duration": 2, "gains": np.array([1, 2, 1])})
    assert result.status == "stable" and result.mpc.spacing_errors.shape == (7, len(result.mpc.times))
    assert "Spacing errors" in pickle.loads(pickle.dumps(result))._repr_html_()


def test_a_platoon_that_is_too_stiff_to_simulate_is_still_analysed(tmp_path):
    model = {"vehicles": 100, "topology": "PF", "lag": 1e-7, "gains": [1, 2, 1]}
    assert treeipm.platoon(model, network=tmp_path / "network.json").status == "stable"
    assert (tmp_path / "network.json").exists()
    with pytest.raises(ValueError, match="too stiff"):
        treeipm.platoon(model, report=True)


def test_a_notebook_gets_the_page_in_a_frame_and_names_stay_text(tmp_path):
    name = '"><script>alert(1)</script> é'
    model = {"name": name, "system": control.ss(-0.25, 1, 1, 0), "uncertainty": REAL}
    result = treeipm.robust(model, margin=True, report=tmp_path / "r.html")
    assert result.counterexample.values[0].subsystem == name
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(result._repr_html_())
    [(tag, attributes)] = tags
    assert tag == "iframe" and "sandbox" in attributes
    assert attributes["srcdoc"] == result.html == (tmp_path / "r.html").read_text()
    assert "&lt;script&gt;" in result.html and "<script>" not in result.html
    assert treeipm.robust(model, report=False)._repr_html_() is None


CONTINUOUS, DISCRETE = control.ss(-1, 1, 1, 0), control.ss(0.5, 1, 1, 0, dt=0.1)
WEIGHTS = {"Q": 1, "R": 1, "x0": [1]}


@pytest.mark.parametrize(
    "function, given, options, error, cause",
    [
        (treeipm.robust, "missing.json", {}, FileNotFoundError, "missing.json"),
        (treeipm.robust, {"subsystems": [{"name": "a", "A": [[1]]}]}, {}, ValueError, "<model>: subsystem 'a': 'B'"),
        (treeipm.robust, {"subsystems": [{"name": "a", "D": np.nan}]}, {}, ValueError, "'D' must hold real and"),
        (treeipm.robust, {"subsystems": [{"name": "a", "D": [[1j]]}]}, {}, ValueError, "'D' must hold real and"),
        (treeipm.robust, {"subsystems": [CONTINUOUS, DISCRETE]}, {}, ValueError, "one sample time"),
        (treeipm.robust, {"subsystems": [CONTINUOUS], "sample_time": 1}, {}, ValueError, "one sample time"),
        (treeipm.robust, control.tf(1, [1, 1]), {}, TypeError, "TransferFunction"),
        (treeipm.robust, None, {}, TypeError, "NoneType"),
        (treeipm.robust, CONTINUOUS, {"margins": True}, TypeError, "no option 'margins'"),
        (treeipm.robust, CONTINUOUS, {"margin": "yes"}, ValueError, "--margin must be 1 or 0"),
        (treeipm.robust, CONTINUOUS, {"tol": -1}, ValueError, "--tol must be"),
        (treeipm.robust, CONTINUOUS, {"report": "missing/r.html"}, OSError, "folder does not exist"),
        (treeipm.design, CONTINUOUS, WEIGHTS, ValueError, "Give the sample_time"),
        (treeipm.design, DISCRETE, WEIGHTS | {"sample_time": 1}, ValueError, "already in discrete time"),
        (treeipm.design, control.ss(0.5, 1, 1, 1, dt=1), WEIGHTS, ValueError, "D must be zero"),
        (treeipm.design, b"{}", WEIGHTS, TypeError, "plant in a file"),
        (treeipm.platoon, [1, 2], {}, TypeError, "list"),
        (treeipm.platoon, b"", {}, ValueError, "empty"),
    ],
)
def test_bad_input_names_its_cause(function, given, options, error, cause):
    with pytest.raises(error, match=cause):
        function(given, **options)
