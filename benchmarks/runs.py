"""Runs treeipm and its peers as whole processes, and reads their answers."""

import json
import os
import re
import socket
import statistics
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

SDPA_PARAMETERS = "100\n1e-7\n1e2\n2.0\n-1e12\n1e12\n0.1\n0.2\n0.9\n1e-7\nNOPRINT\nNOPRINT\nNOPRINT\n%+10.16e\n"
PEERS = {
    "DSDP": (["dsdp5", "{}"], r"DSDP Solution:\s+(\S+)"),
    "CSDP": (["csdp", "{}"], r"Dual objective value: (\S+)"),
    "SDPA": (["sdpa", "-ds", "{}", "-o", "out", "-p", "parameters", "-numThreads", "2"], r"objValPrimal\s*=\s*(\S+)"),
}


@dataclass
class Run:
    seconds: float
    gigabytes: float
    output: str
    finished: bool

    @property
    def result(self) -> dict:
        return json.loads(self.output)

    @property
    def error(self) -> float:
        return max(map(abs, self.result["errors"] or [0]))


def once(command: list[str], cap: float) -> Run:
    """Runs in a scratch folder, without the variables that would hold OpenBLAS back."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith("OPENBLAS_")} | {
        "OMP_NUM_THREADS": "2"
    }
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "w+") as log:
        Path(folder, "parameters").write_text(SDPA_PARAMETERS)
        start = time.monotonic()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=subprocess.DEVNULL)
        timer = threading.Timer(cap, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - start
        timer.cancel()
        log.seek(0)
        return Run(seconds, usage.ru_maxrss * 1024 / 1e9, log.read(), not os.WIFSIGNALED(status))


def median(command: list[str], repeats: int, cap: float = 3600) -> Run:
    """The median of some runs. One that takes over three seconds is not repeated."""
    runs = [once(command, cap)]
    while len(runs) < repeats and runs[0].seconds < 3 and runs[0].finished:
        runs.append(once(command, cap))
    middle = statistics.median_low(run.seconds for run in runs)
    return next(run for run in runs if run.seconds == middle)


def ours(tool: Path, repeats: int, *arguments: object, threads: int = 2) -> Run:
    return median([str(tool), *map(str, arguments), "--json", "--threads", str(threads)], repeats)


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"127.0.0.1:{free.getsockname()[1]}"


def on_workers(tool: Path, count: int, *arguments: object, head_start: float = 0) -> tuple[Run, list[float]]:
    """A run on fresh one-thread workers, started so many seconds before it, and each worker's peak memory."""
    address = free_address()
    serve = [tool, "worker", "--join", address, "--threads", "1"]
    workers = [subprocess.Popen(serve, stderr=subprocess.DEVNULL) for _ in range(count)]
    try:
        time.sleep(head_start)
        run = ours(tool, 1, *arguments, "--listen", address, "--workers", count)
        return run, [
            int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{worker.pid}/status").read_text())[1]) * 1024 / 1e9
            for worker in workers
        ]
    finally:
        for worker in workers:
            worker.kill()
            worker.wait()


def peer(name: str, problem: Path, repeats: int, cap: float) -> tuple[Run, float | None]:
    """A peer's run, and the size of its objective. The peers differ in its sign."""
    command, pattern = PEERS[name]
    run = median([word.format(problem) for word in command], repeats, cap)
    found = re.search(pattern, run.output)
    return run, abs(float(found[1])) if found else None
