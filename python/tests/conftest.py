import json
from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).parents[2] / "src" / "Examples" / "data"


@pytest.fixture
def data():
    return DATA


@pytest.fixture
def sample():
    return lambda name: json.loads((DATA / name).read_text())


@pytest.fixture
def case():
    """Three buses in a ring, as PYPOWER would hold them. The cheap generator's line to the load is at its rating."""
    loads = [(3, 0, 0), (2, 0, 0), (1, 150, 30)]
    bus = [[k + 1, kind, p, q, 0, 0, 1, 1, 0, 230, 1, 1.05, 0.95] for k, (kind, p, q) in enumerate(loads)]
    gen = [[k, 0, 0, np.inf, -np.inf, 1, 100, 1, 200, 0, *[0] * 11] for k in (1, 2)]
    lines = [(1, 2, 0), (1, 3, 80), (2, 3, 0)]
    branch = [[i, j, 0.01, 0.1, 0.02, rating, 0, 0, 0, 0, 1, -360, 360] for i, j, rating in lines]
    gencost = [[2, 0, 0, 3, 0.01, price, 0] for price in (10, 30)]
    tables = {"bus": bus, "gen": gen, "branch": branch, "gencost": gencost}
    return {"version": "2", "baseMVA": 100.0, **{name: np.array(rows, dtype=float) for name, rows in tables.items()}}
