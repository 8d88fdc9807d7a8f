import io
import json
import math
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sparse
import treeipm

# The least eigenvalue of a Hermitian matrix, which is 1.
HERMITIAN = {"A": sparse.csr_array([[1, 0, 0, 1]]), "b": 1, "c": [2, 1j, -1j, 2], "K": {"s": 2, "scomplex": 1}}


def test_a_file_is_solved_proved_and_verified(data):
    path = data / "pentagon.dat-s"
    result = treeipm.solve_file(path, solution=True, factors=True, prove=True)
    assert result.proved.lower <= math.sqrt(5) <= result.proved.upper < result.proved.lower + 1e-6
    assert result.errors.shape == (6,) and "Clique tree" in result.html
    [R] = result.factors
    assert (R @ R.T).sum() == pytest.approx(math.sqrt(5)) and result.y.ndim == 1

    checked = treeipm.verify_file(path, result.solution)
    assert checked.status == "enclosed" and checked.proved.lower <= math.sqrt(5) <= checked.proved.upper
    assert treeipm.solve_file(path, start=result.solution).iterations < result.iterations


def test_sedumis_data_need_no_file():
    result = treeipm.solve_file(HERMITIAN, True)
    x = scipy.io.loadmat(io.BytesIO(result.solution))["x"].toarray().ravel()
    np.testing.assert_allclose(x, [0.5, -0.5j, 0.5j, 0.5], atol=1e-6)
    assert treeipm.verify_file(HERMITIAN, {"x": [1, 0, 0, 0], "y": [0.5]}).dual_objective == 0.5


def test_files_are_inspected_and_converted(data, tmp_path, monkeypatch):
    assert treeipm.inspect_file(data / "pentagon.dat-s").order == 5
    monkeypatch.chdir(tmp_path)
    treeipm.convert_file(data / "pentagon.dat-s", "--é.cbf")
    assert treeipm.solve_file("--é.cbf", "-").objective == pytest.approx(math.sqrt(5))
    assert sorted(os.listdir()) == ["-", "--é.cbf"]
    with pytest.raises(OSError, match="would replace the input"):
        treeipm.solve_file("--é.cbf", "--é.cbf")


def test_a_result_survives_a_file_that_cannot_be_written(data):
    with pytest.raises(OSError, match="cannot write") as caught:
        treeipm.solve_file(data / "pentagon.dat-s", "/dev/full")
    assert caught.value.result.status == "optimal"


def test_a_key_is_made_once(tmp_path):
    public = treeipm.key(tmp_path / "north")
    assert len(public) > 100 and treeipm.key(tmp_path / "north", show=True) == public
    with pytest.raises(OSError, match="never replaced"):
        treeipm.key(tmp_path / "north")


@pytest.mark.parametrize(
    "function, ending, options, figure",
    [
        (treeipm.opf, ".m", {}, "lower_bound"),
        (treeipm.robust, ".json", {"margin": True}, "margin"),
        (treeipm.solve_file, ".mat", {}, "objective"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_owners_in_threads_get_the_answer_of_the_whole(function, ending, options, figure, case, sample, tmp_path):
    program = {"A": [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]], "b": [1, 2, 3], "c": [1, 2, 3, 4], "K": {"l": 4}}
    whole = {".m": case, ".json": sample("loop.json"), ".mat": program}[ending]
    treeipm.split(whole, tmp_path, owners=2)
    agreement = json.loads((tmp_path / "agreement.json").read_text())

    def as_owner(name, **more):
        seat = {"as_": name, "agreement": agreement, "key": tmp_path / f"{name}.pem", "wait": 60}
        return function(tmp_path / (name + ending), **seat, **options, **more)

    assert as_owner("north", disclosure=True).owner == "north"
    with ThreadPoolExecutor() as pool:
        north, south = pool.map(as_owner, ["north", "south"])
    assert north.meeting.owners == ["north", "south"]
    assert north[figure] == south[figure] == pytest.approx(function(whole, **options)[figure], rel=2e-3)
    with pytest.raises(RuntimeError, match="south"):
        function(tmp_path / f"north{ending}", as_="north", agreement=agreement, key=tmp_path / "north.pem", wait=0)
