"""`one_thread`, in new processes, where SciPy and scikit-learn are not loaded yet."""

import os
import subprocess
import sys

import pytest

from audiohelix.common.parallel import core_count

pytestmark = pytest.mark.skipif(core_count() < 2, reason="one core cannot show a second thread")

LEARN = """
import sys, numpy
from audiohelix.sequencing.dictionary import Coding, learn_dictionary
frames = numpy.random.default_rng(0).normal(size=(20_000, 24))
print(learn_dictionary(frames, Coding("kmeans", 30), seed=0).atoms.tobytes().hex())
"""
OVERLAP = """
import os, numpy
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info
from audiohelix.common.threads import one_thread

def threads():
    return {library["num_threads"] for library in threadpool_info()}

environment, other, block = dict(os.environ), ThreadPoolExecutor(1), one_thread()
other.submit(block.__enter__).result()
with one_thread():
    import scipy.linalg
    other.submit(block.__exit__, None, None, None).result()
    print(threads())
print(threads(), os.environ == environment)
"""


def said(program, threads):
    environment = os.environ | {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": str(threads)}
    return subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)


def test_a_dictionary_is_the_same_with_any_number_of_threads():
    assert said(LEARN, 1) == said(LEARN, 2)


@pytest.mark.skipif(sys.platform == "darwin", reason="threadpoolctl cannot see Apple's BLAS")
def test_the_limit_lasts_until_the_last_block_ends_and_then_all_is_as_before():
    assert said(OVERLAP, 2) == "{1}\n{2} True\n"
