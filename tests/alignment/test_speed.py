import numpy as np
import pytest
import soxr

from audiohelix.api.align import align
from tests.alignment.scenes import RATE, at_tempo, record, scene

SOUND = scene(0, 60)
WHOLE, LATER = record(SOUND, 0, 45, 1), record(SOUND, 12, 48, 2)
PAL = 25 / 23.976


def played(recording, speed):
    return soxr.resample(recording, RATE * speed, RATE)


@pytest.mark.parametrize("speed", [0.95, 0.987, 0.999, 1.0004, 1.003, PAL, 1.05])
def test_another_speed_is_measured(aligned, caplog, speed):
    first, second = aligned(WHOLE, played(LATER, speed))
    assert (first.offset, second.offset) == (0, pytest.approx(12, abs=0.001))
    assert second.drift_ppm == pytest.approx(1e6 * (1 / speed - 1), abs=10)
    assert second.confidence > 0.9
    told = f"{100 * abs(speed - 1):.2f}% {'faster' if speed > 1 else 'slower'}"
    assert (told in caplog.text) == (abs(speed - 1) > 0.0005)


@pytest.mark.parametrize("speed", [1.001, 1 / PAL])
def test_a_short_overlap_at_another_speed(aligned, speed):
    first, second = aligned(WHOLE[: 20 * RATE], played(LATER[: 20 * RATE], speed))
    assert (first.group, second.offset) == (second.group, pytest.approx(12, abs=0.001))


@pytest.mark.parametrize("speed", [0.96, 1.004, PAL])
def test_another_speed_at_the_same_pitch(aligned, speed):
    first, second = aligned(WHOLE, at_tempo(LATER, speed))
    assert (first.group, second.offset) == (second.group, pytest.approx(12, abs=0.04))
    assert second.drift_ppm == pytest.approx(1e6 * (1 / speed - 1), abs=600)


def test_other_sound_stays_apart_at_any_speed(aligned):
    files = aligned(WHOLE[: 20 * RATE], played(LATER[20 * RATE :], PAL), at_tempo(scene(1, 20), 0.97))
    assert [file.group for file in files] == [1, 2, 3]


def test_copies_all_run_at_the_speed_of_the_first_file(aligned, tmp_path):
    """The third file meets only the second, and too briefly for a drift of its own."""
    files = aligned(WHOLE, played(LATER, PAL), played(record(SOUND, 50, 10, 3), PAL), output=tmp_path / "out")
    assert [file.offset for file in files] == pytest.approx([0, 12, 50], abs=0.002)
    copies = align(sorted((tmp_path / "out/group-1").iterdir())).files
    assert np.allclose(
        [(copy.offset, copy.duration) for copy in copies], [(0, 45), (0, 60), (0, 60)], atol=0.002
    )
