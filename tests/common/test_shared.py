import numpy as np
import psutil

from audiohelix.common.shared import SharedArray, SharedFile


def test_reading_all_over_a_large_array_does_not_bring_it_into_memory(tmp_path, monkeypatch):
    monkeypatch.setattr("audiohelix.common.shared._LARGE_BYTES", 1 << 20)
    monkeypatch.setattr("audiohelix.common.shared._PLACES_AT_ONCE", 100)
    table = np.arange(1 << 24, dtype=np.int32).reshape(-1, 32)
    table.tofile(tmp_path / "table")
    shared = SharedArray(SharedFile.of(tmp_path / "table"), table.dtype, table.shape).rows(10, len(table))
    rows = np.arange(-1, len(table), 256)[:, None] + np.arange(3)

    before = psutil.Process().memory_info().rss
    taken = shared.take(rows)
    assert psutil.Process().memory_info().rss - before < table.nbytes / 4
    assert np.array_equal(taken, table[10:].take(rows, axis=0, mode="clip"))
