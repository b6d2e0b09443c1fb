"""Would `pip install .` find a wheel for everything, on systems that CI does not have?

    python .ci/check_wheels.py             needs uv on the PATH
    python .ci/check_wheels.py --openmp    also unpacks the macOS wheels, and lists their OpenMP runtimes

Run it when a dependency changes. It is no part of `.ci/run`, since anyone's new release can fail it.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement

PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
OPENMP = re.compile(r"lib[gi]?omp\d*[-.]")


class System(NamedTuple):
    machine: str
    macos: int | None = None

    def __str__(self) -> str:
        return f"{f'macOS {self.macos}' if self.macos else 'Linux'} on {self.machine}"

    def pythons(self) -> tuple[str, ...]:
        """The last releases of Numba for Intel Macs and of PyAV for macOS 13 know no later ones."""
        return PYTHONS[:3] if self.macos and (self.machine == "x86_64" or self.macos < 14) else PYTHONS


SYSTEMS = (
    System("x86_64"),
    System("aarch64"),
    System("x86_64", 13),
    System("x86_64", 15),
    System("arm64", 13),
    System("arm64", 14),
)


def requirements(system: System, python: str) -> str:
    """uv does not know another system's `platform_version`, so our own markers are settled here."""
    environment = {
        "sys_platform": "darwin" if system.macos else "linux",
        "platform_machine": system.machine,
        "platform_version": f"Darwin Kernel Version {system.macos + 9}.0.0:" if system.macos else "#1 SMP",
        "python_version": python,
    }
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    return "\n".join(
        line.partition(";")[0]
        for line in project["dependencies"]
        if not (marker := Requirement(line).marker) or marker.evaluate(environment)
    )


def uv(system: System, python: str, *words: str) -> subprocess.CompletedProcess[str]:
    family = "apple-darwin" if system.macos else "manylinux_2_28"
    platform = f"{system.machine.replace('arm64', 'aarch64')}-{family}"
    return subprocess.run(
        ["uv", "pip", *words, "-", "--quiet", "--python-platform", platform, "--python-version", python],
        input=requirements(system, python),
        env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": f"{system.macos or 14}.0"},
        capture_output=True,
        text=True,
    )


def wheels_are_missing(system: System, python: str) -> bool:
    """pip takes the newest release that is allowed, whether or not it has a wheel."""
    resolve = ("compile", "--no-header", "--no-annotate")
    newest, wheels = uv(system, python, *resolve), uv(system, python, *resolve, "--only-binary", ":all:")
    built = sorted(set(newest.stdout.split()) - set(wheels.stdout.split()))
    fault = newest.stderr or wheels.stderr or (f"would compile {', '.join(built)}" if built else "")
    print(f"{system}, Python {python}: {fault.strip() or 'wheels for everything'}")
    return bool(fault)


def has_several_runtimes(system: System, python: str) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        uv(system, python, "install", "--only-binary", ":all:", "--target", folder, "-r").check_returncode()
        libraries = [path for path in Path(folder).rglob("*") if {".so", ".dylib"} & set(path.suffixes)]
        runtimes = [path for path in libraries if OPENMP.match(path.name)]
        users = {path for path in libraries if re.search(rb"/libi?omp5?\.dylib", path.read_bytes())}
        print(f"{system}, Python {python}: runtimes", *(path.relative_to(folder) for path in runtimes))
        print("  linked by", *sorted({path.relative_to(folder).parts[0] for path in users}))
    return len(runtimes) > 1


if __name__ == "__main__":
    faults = [wheels_are_missing(system, python) for system in SYSTEMS for python in system.pythons()]
    if "--openmp" in sys.argv:
        faults += [has_several_runtimes(system, "3.13") for system in (SYSTEMS[3], SYSTEMS[5])]
    sys.exit(any(faults))
