"""What a command does to the process that runs it, and the treeipm command of the wheel."""

import json
import os
import signal
import subprocess
import sys
import sysconfig
import threading
from pathlib import Path

import pytest
import treeipm

TOOL = Path(sysconfig.get_path("scripts"), "treeipm")

# With these, a solve goes on until it is stopped.
ENDLESS = {"method": "admm-elementwise", "tol": 1e-16, "max_iterations": 1_000_000}


@pytest.fixture(scope="module")
def torus(tmp_path_factory):
    path = tmp_path_factory.mktemp("problems") / "torus.dat-s"
    subprocess.run([TOOL, "generate", "torus", "--size", "800", "-o", path], check=True)
    return path


def test_nothing_is_printed_unless_it_is_asked_for(data, capfd):
    lines = []
    result = treeipm.solve_file(data / "pentagon.dat-s", progress=lines.append)
    assert len(lines) == result.iterations + 3 and lines[-1].startswith("optimal")
    assert capfd.readouterr() == ("", "")
    treeipm.solve_file(data / "pentagon.dat-s", verbose=True)
    assert len(capfd.readouterr().out.splitlines()) == len(lines)


def test_cancelling_gives_the_best_so_far(torus):
    cancel = threading.Event()
    result = treeipm.solve_file(torus, cancel=cancel, progress=lambda _: cancel.set(), **ENDLESS)
    assert result.status == "cancelled" and result.errors.shape == (6,)
    assert treeipm.solve_file(torus, time_limit=0).status == "time_limit"


def test_ctrl_c_ends_the_command_and_the_next_one_works(torus, data, tmp_path):
    once = iter([lambda: threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()])
    with pytest.raises(KeyboardInterrupt):
        treeipm.solve_file(torus, report=tmp_path / "r.html", progress=lambda _: next(once, int)(), **ENDLESS)
    assert "cancelled" in (tmp_path / "r.html").read_text()
    assert treeipm.solve_file(data / "pentagon.dat-s").status == "optimal"


def test_a_thousand_calls_do_not_grow_the_process(data, case, sample):
    calls = [
        lambda: treeipm.solve_file(data / "pentagon.dat-s", True),
        lambda: treeipm.opf(case),
        lambda: treeipm.robust(sample("loop.json"), omega=1),
        lambda: treeipm.design({"A": 2, "B": 1, "Q": 1, "R": 1, "x0": 1}),
        lambda: pytest.raises(ValueError, treeipm.platoon, {}),
    ]

    def after_a_thousand():
        for call in calls * (1000 // len(calls)):
            call()
        resident = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")
        return resident, len(os.listdir("/proc/self/fd"))

    # The first thousand fill the collector's youngest generation.
    (bytes_before, files_before), (bytes_after, files_after) = after_a_thousand(), after_a_thousand()
    print(f"A thousand calls add {(bytes_after - bytes_before) / 1e6:.1f} MB to {bytes_before / 1e6:.0f}.")
    assert bytes_after - bytes_before < 5e6 and files_after <= files_before


def test_the_command_reads_its_input_and_has_the_tools_exit_codes(data):
    def run(*arguments, **more):
        return subprocess.run([TOOL, *arguments], capture_output=True, text=True, **more)

    solved = run("solve", "-", "--json", input=(data / "pentagon.dat-s").read_text())
    assert (solved.returncode, json.loads(solved.stdout)["status"], solved.stderr) == (0, "optimal", "")
    assert run("solve", "missing").returncode == 201
    assert run("--version").stdout.startswith("0.")
    assert "robust" in run("--help").stdout
    assert "TreeIpm.Cli" in run("solve", data / "pentagon.dat-s", "--local-workers", "1").stderr


def test_ctrl_c_gives_the_command_its_best_iterate(torus):
    options = [f"--{key.replace('_', '-')}={value}" for key, value in ENDLESS.items()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

    # A shell has its background jobs ignore the signal.
    def heed():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen([TOOL, "solve", torus, *options], preexec_fn=heed, **pipes) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "cancelled" in process.communicate()[0] and process.returncode == 10


def test_the_library_leaves_pythons_signals_alone(data):
    code = f"""
import pathlib, treeipm
def caught():
    mask = next(line for line in pathlib.Path("/proc/self/status").open() if line.startswith("SigCgt"))
    return [int(mask.split()[1], 16) >> (number - 1) & 1 for number in {[int(signal.SIGQUIT), int(signal.SIGCHLD)]}]
treeipm.robust({str(data / "loop.json")!r}, verbose=True)
assert caught() == [0, 0]
"""
    subprocess.run([sys.executable, "-c", code], check=True)
