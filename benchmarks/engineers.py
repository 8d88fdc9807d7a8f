#!/usr/bin/env python3
"""Measures outages against lone solves, and both sides of margins and gains on growing chains."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from runs import ours
from tables import header, row

GRIDS = ["case30pwl", "pglib_opf_case89_pegase", "pglib_opf_case118_ieee"]
CHAINS = [25, 100, 400]
REPEATS = 5
STATUS_COLUMN = 11


def difference(pairs: list[tuple[dict, dict]], key: str) -> float:
    """The largest relative difference of a figure, where both have it."""
    known = [(one[key], other[key]) for one, other in pairs if one[key] and other[key]]
    return max((abs(one / other - 1) for one, other in known), default=0)


def outages(tool: Path, data: Path, scratch: Path) -> None:
    header("case | outages | feasible | ms each | lone solve, ms | ratio | other verdicts | cost | bound | shortfall")
    for name in GRIDS:
        case = data / "power" / f"{name}.m"
        lone = ours(tool, REPEATS, "opf", case).result["seconds"]
        result = ours(tool, REPEATS, "opf", case, "--contingencies", "branches").result
        pairs = []
        for outage in result["contingencies"]:
            changed = scratch / "changed.m"
            changed.write_text(f"{case.read_text()}\nmpc.branch({outage['out'][0]['row']}, {STATUS_COLUMN}) = 0;\n")
            alone = ours(tool, 1, "opf", changed).result
            pairs.append((outage, alone | {"cost": (alone["point"] or {}).get("cost")}))
        each = result["phases"]["contingencies"] / len(pairs)
        row(
            name,
            len(pairs),
            sum(outage["dispatch"] == "feasible" for outage, _ in pairs),
            f"{1e3 * each:.1f}",
            f"{1e3 * lone:.1f}",
            f"{each / lone:.2f}",
            sum(outage["dispatch"] != alone["dispatch"] for outage, alone in pairs),
            *(f"{difference(pairs, key):.0e}" for key in ("cost", "lower_bound", "shortfall_mw")),
        )


def chains(tool: Path, scratch: Path) -> None:
    header("subsystems | margin | at most | seconds | gain attained | at most | seconds")
    for size in CHAINS:
        path = scratch / "chain.json"
        subprocess.run([tool, "generate", "chain", "--size", str(size), "-o", path], check=True, capture_output=True)
        model = json.loads(path.read_text())
        model["inputs"] = [{"to": own["name"], "input": 0} for own in model["subsystems"]]
        model["outputs"] = [{"from": own["name"], "output": 0} for own in model["subsystems"]]
        path.write_text(json.dumps(model))
        margin, gain = (ours(tool, 1, "robust", path, flag).result for flag in ("--margin", "--gain"))
        row(
            size,
            *(f"{margin[key]:.5g}" for key in ("margin", "margin_upper")),
            f"{margin['seconds']:.2g}",
            *(f"{gain[key]:.5g}" for key in ("worst_gain_lower", "worst_gain")),
            f"{gain['seconds']:.3g}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=Path)
    parser.add_argument("data", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        outages(arguments.tool.resolve(), arguments.data.resolve(), Path(scratch))
        chains(arguments.tool.resolve(), Path(scratch))


if __name__ == "__main__":
    main()
