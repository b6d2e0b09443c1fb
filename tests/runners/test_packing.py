"""What a task returns, on its way back."""

import gc
import weakref

import numpy as np

from audiohelix.runners.tasks.packing import pack, unpack


def test_a_results_bytes_are_freed_without_the_collector():
    packed = np.frombuffer(pack([np.arange(5)]), np.uint8).copy()
    gc.disable()
    try:
        assert unpack(packed.data)[0].tolist() == [0, 1, 2, 3, 4]
        watch = weakref.ref(packed)
        del packed
        assert watch() is None
    finally:
        gc.enable()
