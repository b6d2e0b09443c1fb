"""What is installed with the package. Two OpenMP runtimes in one process abort it on macOS."""

import re
import subprocess
import sys
import tomllib
from importlib.metadata import distribution
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import audiohelix

ROOT = Path(__file__).parents[1]
OPENMP = re.compile(r"lib[gi]?omp\d*[-.]")
USE_EVERYTHING = """
import importlib, pkgutil, sys
import audiohelix, numpy
from threadpoolctl import threadpool_info

for module in pkgutil.walk_packages(audiohelix.__path__, "audiohelix."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
from audiohelix.audio.features.spectrogram import _librosa_mfcc
from audiohelix.sequencing.dictionary import Coding, learn_dictionary

mfcc = _librosa_mfcc()  # Under the lock that keeps two processes from compiling librosa at once.
learn_dictionary(mfcc(y=numpy.random.default_rng(0).normal(size=20_000)).T, Coding("kmeans", 2), seed=0)
print(sum(library["user_api"] == "openmp" for library in threadpool_info()))
print("numba.np.ufunc.omppool" in sys.modules)
"""


def dependencies():
    """Direct or not."""
    found, wanted = {}, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    while wanted:
        requirement = Requirement(wanted.pop())
        name = canonicalize_name(requirement.name)
        if name not in found and (not requirement.marker or requirement.marker.evaluate({"extra": ""})):
            found[name] = distribution(name)
            wanted += found[name].requires or []
    return found


def test_only_scikit_learn_brings_an_openmp_runtime():
    files = {name: package.files or () for name, package in dependencies().items()}
    assert {name for name in files if any(OPENMP.match(file.name) for file in files[name])} <= {
        "scikit-learn"
    }
    assert len(files["scikit-learn"]) > 100


def test_one_openmp_runtime_is_loaded():
    assert subprocess.check_output([sys.executable, "-c", USE_EVERYTHING], text=True).split() == [
        "1",
        "False",
    ]


def test_no_loop_starts_numbas_own_threads():
    """They would load whichever OpenMP the system has. Loops release the lock and run in our threads."""
    starters = re.compile(
        r"""parallel["']?\s*[=:]\s*True|=\s*["']parallel["']|\bprange\b|numba\.\w+_num_threads"""
    )
    assert not [
        path for path in (ROOT / "audiohelix").rglob("*.py") if starters.search(path.read_text("utf-8"))
    ]


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == audiohelix.__version__
