#!/usr/bin/env python3
"""Prints the tables of the docs. Needs a published build, and CSDP, SDPA and DSDP on the path."""

import argparse
import gzip
import json
import math
import multiprocessing
import re
import statistics
import subprocess
import tempfile
from pathlib import Path

from grids import tied_copies
from runs import PEERS, on_workers, once, ours, peer
from tables import header, row

SPARSE = "maxG11 maxG32 qpG11 thetaG11 mcp500-1 trto4 band500 mater-3".split()
DENSE = "theta3 theta6 control5 truss8 ss30 mcp500-4".split()
RACED_MOMENTS = "neu1g rose15 cnhil10".split()
LOW_RANK = [
    ("maxG60.dat-s.gz", 7000, 1e-6),
    ("maxG60.dat-s.gz", 7000, 1e-8),
    ("ice_2.0.dat-s.gz", 8113, 1e-6),
    *(("max-cut", nodes, 1e-4) for nodes in (10_000, 20_000, 100_000, 200_000, 1_000_000)),
    ("torus", 20_000, 1e-6, "--width", 100),
    ("rotations", 10_000, 1e-6),
    ("bisection", 2000, 1e-6),
    ("matrix-completion", 10_000, 1e-6),
]
GRIDS = (
    "case9 case30pwl case33bw case_RTS_GMLC case118 case300 pglib_opf_case588_sdet__sad case1354pegase "
    "pglib_opf_case1888_rte case2383wp case2869pegase case9241pegase case13659pegase"
).split()
PLANTS = "masses_local masses_noisy new_england_local".split()
BESIDE_RELAXATION = ("reading", "modelling", "proving", "local_solve")
RACE = "problem | method | ours, s | iterations | worst error | GB | DSDP | CSDP | SDPA | ratio"


def find(name: str) -> Path:
    return next(options.data.rglob(name))


def race(name: str, mine, problem: Path, objective: float, cap: float) -> float:
    """Each peer gets at most the cap, or twice the best so far. A wrong one counts only if all are wrong."""
    best, fastest, cells, capped = float("inf"), float("inf"), [], False
    for other in PEERS:
        if other not in options.peers:
            cells.append("")
            continue
        run, found = peer(other, problem, options.repeats, min(cap, 2 * best))
        right = found is not None and abs(found - abs(objective)) <= 1e-5 * (1 + abs(objective))
        cells.append(f">{run.seconds:.3g}" if not run.finished else f"{run.seconds:.3g}" + ("" if right else ", wrong"))
        fastest = min(fastest, run.seconds)
        if (right or not run.finished) and run.seconds < best:
            best, capped = run.seconds, not run.finished
    best = best if math.isfinite(best) else fastest
    ratio = f"{'>' * capped}{best / mine.seconds:.2f}"
    row(
        name,
        mine.result["method"],
        f"{mine.seconds:.3g}",
        mine.result["iterations"],
        f"{mine.error:.0e}",
        f"{mine.gigabytes:.2f}",
        *cells,
        ratio,
    )
    return best / mine.seconds


def speed() -> None:
    for names in (SPARSE, DENSE):
        header(RACE)
        runs = ((name, ours(options.tool, options.repeats, "solve", find(name + ".dat-s"))) for name in names)
        ratios = [
            race(name, mine, find(name + ".dat-s"), mine.result["objective"], min(options.cap, 50 * mine.seconds))
            for name, mine in runs
        ]
        row("geometric mean", *[""] * 8, f"**{statistics.geometric_mean(ratios):.2f}**")


def moments() -> None:
    header(RACE)
    ratios = []
    for name in RACED_MOMENTS:
        plain = scratch / f"{name}.dat-s"
        plain.write_bytes(gzip.decompress(find(f"{name}.dat-s.gz").read_bytes()))
        mine = ours(options.tool, options.repeats, "solve", plain)
        ratios.append(race(name, mine, plain, mine.result["objective"], options.cap))
    row("geometric mean", *[""] * 8, f"**{statistics.geometric_mean(ratios):.2f}**")


def field() -> None:
    """The samples of Mittelmann's benchmark, at its tolerance."""
    header("problem | rows | method | largest front | status | iterations | worst error | seconds | GB | inspect, s")
    for problem in sorted([*find("moments").iterdir(), *find("large").iterdir()]):
        plan = ours(options.tool, 1, "inspect", problem)
        run = ours(options.tool, 1, "solve", problem, "--tol", 1e-6, "--time-limit", options.cap)
        row(
            problem.name.removesuffix(".dat-s.gz"),
            plan.result["rows"],
            run.result["method"],
            run.result["tree"]["largest_front"],
            run.result["status"],
            run.result["iterations"],
            f"{run.error:.0e}",
            f"{run.seconds:.3g}",
            f"{run.gigabytes:.2f}",
            f"{plan.seconds:.2g}",
        )


def generate(kind: str, size: int, *more: object) -> Path:
    path = scratch / f"{kind}{size}"
    subprocess.run([options.tool, "generate", kind, "--size", str(size), *map(str, more), "-o", path], check=True)
    return path


def low_rank() -> None:
    header("problem | order | tolerance | method | status | iterations | rank | test of S | seconds | GB")
    for name, size, tolerance, *more in LOW_RANK:
        is_file = name.endswith(".gz")
        problem = find(name) if is_file else generate(name, size, *more)
        run = ours(options.tool, options.repeats, "solve", problem, "--tol", tolerance)
        notes = " ".join(run.result["notes"])
        found = [re.search(pattern, notes) for pattern in (r"at rank (\d+)", r"(Cholesky|Lanczos)")]
        row(
            name.removesuffix(".dat-s.gz"),
            f"{size * (3 if name == 'rotations' else 1):,}",
            f"{tolerance:.0e}",
            run.result["method"],
            run.result["status"],
            run.result["iterations"],
            *(match[1] if match else "" for match in found),
            f"{run.seconds:.3g}",
            f"{run.gigabytes:.2f}",
        )


def large() -> None:
    header(RACE)
    model, exported, torus = generate("scale-free", 500), scratch / "lmi.dat-s", generate("torus", 8000)
    ours(options.tool, 1, "robust", model, "--omega", 1, "--export", exported)
    for name, problem in (("scale-free 500", exported), ("torus 8000", torus)):
        mine = ours(options.tool, options.repeats, "solve", problem)
        race(name, mine, problem, mine.result["objective"], min(options.cap, options.enough * mine.seconds))


def timed(command: list, threads: int) -> tuple[float, float, float, int]:
    """A run's seconds, those in the passes, its memory and its iterations.

    A fresh process reads the answer, which would swell this one, and so the peaks of its later children.
    """
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(measured, (command, threads))


def measured(command: list, threads: int) -> tuple[float, float, float, int]:
    run = ours(options.tool, 1, *command, threads=threads)
    phases = json.loads(re.search(r'"phases": (\{.*?\})', run.output)[1])
    return (
        run.seconds,
        sum(time for phase, time in phases.items() if phase not in ("reading", "planning", "recovery", "modelling")),
        run.gigabytes,
        int(re.search(r'"iterations": (\d+)', run.output)[1]),
    )


def scaling() -> None:
    header("run | threads | iterations | seconds | range | in the passes | GB")
    chains = {size: ["robust", generate("chain", size), "--omega", 1] for size in options.chains}
    grid = ["opf", find("case2869pegase.m")]
    cases = [
        ("case2869pegase", grid, 2),
        ("case2869pegase", grid, 1),
        *((f"chain of {size:,}", command, 2) for size, command in chains.items()),
        *((f"chain of {size:,}", command, 1) for size, command in chains.items() if size == 100_000),
    ]

    # The cases take turns, so that a slow spell of the machine falls on all of them.
    rounds = [[timed(command, threads) for _, command, threads in cases] for _ in range(options.repeats)]
    for (name, _, threads), runs in zip(cases, zip(*rounds, strict=False), strict=False):
        seconds, passes, gigabytes, iterations = map(statistics.median, zip(*runs, strict=False))
        row(
            name,
            threads,
            f"{iterations:.0f}",
            f"{seconds:.3g}",
            f"{min(runs)[0]:.3g} to {max(runs)[0]:.3g}",
            f"{passes:.3g}",
            f"{gigabytes:.2f}",
        )


def cluster() -> None:
    header(
        "run | workers | iterations | passes | same bits | seconds | in one process | "
        "largest worker, GB | one process, GB | messages an iteration | MB an iteration"
    )
    short, long = (["robust", generate("chain", size), "--omega", 1] for size in (10_000, 100_000))
    cases = [
        ("maxG11", ["solve", find("maxG11.dat-s"), "--method", "six-pass"], 2),
        ("case1354pegase", ["opf", find("case1354pegase.m")], 2),
        ("case9241pegase", ["opf", find("case9241pegase.m")], 2),
        ("chain of 10,000", short, 2),
        ("chain of 100,000", long, 4),
    ]
    for name, command, count in cases:
        spread, peaks, alone = zip(
            *[
                (*on_workers(options.tool, count, *command), ours(options.tool, 1, *command))
                for _ in range(options.repeats)
            ],
            strict=False,
        )
        answers = {
            str([result[key] for key in ("status", "objective", "errors", "iterations", "passes", "refinement_passes")])
            for result in (run.result for run in spread + alone)
        }
        mine, (there, here) = (
            spread[0].result,
            (statistics.median(run.seconds for run in runs) for runs in (spread, alone)),
        )
        row(
            name,
            count,
            mine["iterations"],
            mine["passes"] + mine["refinement_passes"],
            "yes" if len(answers) == 1 else "NO",
            f"{there:.3g}",
            f"{here:.3g}",
            f"{max(map(max, peaks)):.2f}",
            f"{statistics.median(run.gigabytes for run in alone):.2f}",
            f"{mine['cluster']['messages'] / mine['iterations']:.0f}",
            f"{mine['cluster']['bytes'] / mine['iterations'] / 1e6:.2g}",
        )


def workers() -> None:
    """Two one-thread workers against one one-thread process, in turns. Joining is part of their time."""
    header("run | seconds | range | joining | gain")
    solve = ["solve", generate("torus", 32_000)]
    ways = {
        "one process, one thread": lambda: ours(options.tool, 1, *solve, threads=1),
        "one process, two threads": lambda: ours(options.tool, 1, *solve),
        "two workers, started by the command": lambda: ours(options.tool, 1, *solve, "--local-workers", 2),
        "two workers that were waiting": lambda: on_workers(options.tool, 2, *solve, head_start=3)[0],
    }
    rounds = [[way() for way in ways.values()] for _ in range(options.repeats)]
    for name, runs in zip(ways, zip(*rounds, strict=True), strict=True):
        seconds = [run.seconds for run in runs]
        joining = statistics.median(run.result["phases"].get("joining", 0) for run in runs)
        gain = statistics.median(turn[0].seconds / run.seconds for turn, run in zip(rounds, runs, strict=True))
        span = f"{min(seconds):.3g} to {max(seconds):.3g}"
        row(name, f"{statistics.median(seconds):.3g}", span, f"{joining:.2f}" if joining else "", f"{gain:.2f}")


def sdplib() -> None:
    """Every feasible problem. A peer is stopped at `--enough` times our time, but never within a second."""
    header(RACE)
    for problem in sorted(find("sdplib").glob("*.dat-s")):
        mine = ours(options.tool, options.repeats, "solve", problem)
        if mine.result["errors"] is not None:
            race(
                problem.name.split(".")[0],
                mine,
                problem,
                mine.result["objective"],
                min(options.cap, max(1, options.enough * mine.seconds)),
            )


def accuracy() -> None:
    header("problem | status | worst error | CSDP's error")
    counts = [0, 0]
    for problem in sorted(find("sdplib").glob("*.dat-s")):
        mine, theirs = ours(options.tool, 1, "solve", problem), once(["csdp", str(problem)], options.cap)
        if mine.result["errors"] is None:
            continue
        found = re.search(r"DIMACS error measures: (.*)", theirs.output)
        errors = [mine.error, max(abs(float(word)) for word in found[1].split()) if found else float("inf")]
        counts = [count + (error <= 1e-7) for count, error in zip(counts, errors, strict=False)]
        row(
            problem.name.split(".")[0],
            mine.result["status"],
            f"{errors[0]:.1e}",
            f"{errors[1]:.1e}" if found else "none",
        )
    row("within 1e-7", "", f"**{counts[0]}**", f"**{counts[1]}**")


def power() -> None:
    grids({name: find(name + ".m*") for name in GRIDS})


def continent() -> None:
    tied = scratch / "tied.m"
    tied.write_text(tied_copies(find("case13659pegase.m"), 6))
    grids({"case_ACTIVSg10k": find("case_ACTIVSg10k.m*"), "six of case13659pegase": tied})


def grids(cases: dict[str, Path]) -> None:
    header("case | status | bound | cost | gap | violation | relaxation, s | local solve, s | ratio | whole, s | GB")
    for name, path in cases.items():
        run = ours(options.tool, 1, "opf", path)
        result = run.result
        gap = "none" if result["gap"] is None else f"{100 * max(0, result['gap']):.3f}%"
        local = result["phases"]["local_solve"]
        relaxation = sum(seconds for phase, seconds in result["phases"].items() if phase not in BESIDE_RELAXATION)
        row(
            name,
            result["status"],
            f"{result['lower_bound']:.8g}",
            f"{result['point']['cost']:.8g}",
            gap,
            f"{result['point']['violation']:.0e}",
            f"{relaxation:.3g}",
            f"{local:.3g}",
            f"{local / relaxation:.2f}",
            f"{run.seconds:.3g}",
            f"{run.gigabytes:.2f}",
        )


def design() -> None:
    header("plant | status | cost | bound | seconds")
    for name in PLANTS:
        run = ours(options.tool, options.repeats, "design", find(name + ".json"))
        result = run.result
        row(name, result["status"], f"{result['objective']:.7g}", f"{result['lower_bound']:.7g}", f"{run.seconds:.2g}")


if __name__ == "__main__":
    every = (
        speed,
        large,
        moments,
        field,
        low_rank,
        sdplib,
        scaling,
        cluster,
        workers,
        accuracy,
        power,
        continent,
        design,
    )
    tables = {table.__name__: table for table in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=lambda path: Path(path).resolve(), help="the published TreeIpm.Cli")
    parser.add_argument(
        "data", type=lambda path: Path(path).resolve(), help="a folder that holds the problems, at any depth"
    )
    parser.add_argument("--tables", nargs="+", choices=list(tables), default=["speed", "large", "scaling"])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cap", type=float, default=300, help="the most seconds for a peer, or in the table field")
    parser.add_argument(
        "--enough",
        type=float,
        default=float("inf"),
        help="in the tables large and sdplib, stop a peer at this multiple of our time",
    )
    parser.add_argument("--chains", nargs="+", type=int, default=[10_000, 100_000], help="sizes for the table scaling")
    parser.add_argument("--peers", nargs="+", choices=list(PEERS), default=list(PEERS))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)

        # A child's peak memory counts its parent's, which a large answer swells. So each table has its own process.
        for name in options.tables:
            table = multiprocessing.get_context("fork").Process(target=tables[name])
            table.start()
            table.join()
            if table.exitcode:
                raise SystemExit(table.exitcode)
