"""Compiles libtreeipm from the checkout into the package. That needs the .NET SDK and a C linker; the wheel doesn't."""

import os
import runpy
import shutil
import subprocess
import tempfile
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent / "src" / "TreeIpm.Native"
LEVELS = runpy.run_path(str(HERE / "src" / "treeipm" / "_levels.py"))


def publish(level: str, package: Path) -> None:
    dotnet = shutil.which("dotnet")
    if dotnet is None:
        raise SystemExit("Building treeipm needs the .NET 10 SDK, and dotnet is not on the PATH.")
    if not PROJECT.is_dir():
        raise SystemExit(f"Building treeipm needs the whole repository, and {PROJECT} is missing.")
    with tempfile.TemporaryDirectory() as folder:
        options = [f"-p:IlcInstructionSet={level}", "--artifacts-path", folder, "--disable-build-servers"]
        subprocess.run([dotnet, "publish", str(PROJECT), "-o", f"{folder}/out", *options], check=True)
        shutil.copy(Path(folder, "out", "libtreeipm" + LEVELS["SUFFIX"]), package / LEVELS["file_name"](level))


class BuildWithLibrary(build_py):
    """Builds for this processor, or with TREEIPM_PORTABLE=1 for every level of its family."""

    def run(self) -> None:
        super().run()
        package = HERE / "src" / "treeipm" if self.editable_mode else Path(self.build_lib, "treeipm")
        for stale in package.glob("libtreeipm*"):
            stale.unlink()
        portable = os.environ.get("TREEIPM_PORTABLE") == "1"
        for level in LEVELS["family"]() if portable else LEVELS["supported"]()[:1]:
            publish(level, package)


class WheelForAnyPython(bdist_wheel):
    """The library is loaded by ctypes, so the wheel is tied to a platform but not to a version of Python."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


class BinaryDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


setup(cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython}, distclass=BinaryDistribution)
