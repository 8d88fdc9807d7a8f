#!/usr/bin/env python3
"""Prints the tables of docs/benchmarks/owners.md: three owners as processes, beside one process with all the data."""

import argparse
import contextlib
import json
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from delay import DelayedPort
from runs import free_address, ours
from tables import header, row

OWNERS = 3
DELAY_SECONDS = 0.02
CASES = "case30 case39 pglib_opf_case300_ieee case1354pegase".split()
NETWORKS = [("chain", 60), ("scale-free", 200)]
TIMES = "alone, s | together, s | ratio | rounds | MB"


@dataclass
class JointRun:
    seconds: float
    results: list[dict]

    @property
    def megabytes(self) -> float:
        return sum(result["meeting"]["bytes"] for result in self.results) / 1e6


def together(command: str, whole: Path, *more: str, delay: float = 0) -> JointRun:
    """With a delay, each owner's address in the agreement is a delayed port in front of the one that it listens at."""
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as ports:
        subprocess.run([options.tool, "split", whole, folder, "--owners", str(OWNERS)], check=True, capture_output=True)
        commands = {}
        for owner in json.loads(Path(folder, "agreement.json").read_text())["owners"]:
            name, listen = owner["name"], owner["address"]
            if delay:
                listen = free_address()
                ports.callback(DelayedPort(owner["address"], listen, delay).close)
            seat = ["--as", name, "--agreement", "agreement.json", "--key", f"{name}.pem", "--listen", listen]
            commands[Path(folder, f"{name}.out")] = [command, name + whole.suffix, *seat, *more]

        start = time.monotonic()
        processes = []
        for output, words in commands.items():
            with output.open("w") as file:
                line = [options.tool, *words, "--json", "--threads", "2"]
                processes.append(subprocess.Popen(line, cwd=folder, stdout=file, stderr=subprocess.DEVNULL))
        if any(codes := [process.wait() for process in processes]):
            raise SystemExit(f"the owners of {whole.name} ended with {codes}")
        return JointRun(time.monotonic() - start, [json.loads(output.read_text()) for output in commands])


def compared(command: str, whole: Path, *more: str) -> tuple[dict, dict, list[object]]:
    """The results alone and together, and the cells of TIMES."""
    alone = ours(options.tool, options.repeats, command, whole, *more)
    runs = [together(command, whole, *more) for _ in range(options.repeats)]
    seconds, result = statistics.median(run.seconds for run in runs), runs[0].results[0]
    times = [f"{alone.seconds:.3g}", f"{seconds:.3g}", f"{seconds / alone.seconds:.1f}"]
    return alone.result, result, [*times, f"{result['meeting']['rounds']:,}", f"{runs[0].megabytes:.2g}"]


def difference(alone: float, joint: float) -> str:
    return f"{abs(joint / alone - 1):.0e}"


def power() -> None:
    header(f"case | bound | cost | {TIMES} | with delay, s")
    for name in CASES:
        case = next(options.data.rglob(f"{name}.m"))
        alone, joint, times = compared("opf", case)
        bound = difference(alone["lower_bound"], joint["lower_bound"])
        cost = difference(alone["point"]["cost"], joint["point"]["cost"])
        row(name, bound, cost, *times, f"{together('opf', case, delay=DELAY_SECONDS).seconds:.3g}")


def robustness() -> None:
    header(f"network | margin | {TIMES}")
    for kind, size in NETWORKS:
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder, "whole.json")
            subprocess.run([options.tool, "generate", kind, "--size", str(size), "-o", model, "--quiet"], check=True)
            alone, joint, times = compared("robust", model, "--margin")
        row(f"{kind} of {size}", difference(alone["margin"], joint["margin"]), *times)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=lambda path: Path(path).resolve(), help="the published TreeIpm.Cli")
    parser.add_argument("data", type=lambda path: Path(path).resolve(), help="a folder that holds the cases")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    power()
    robustness()
