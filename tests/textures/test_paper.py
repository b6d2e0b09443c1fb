"""`--preset paper`, against the paper's example and equations."""

import numpy as np
import pytest

from audiohelix.textures.presegments import FRAME_SECONDS, presegment, read_frames
from audiohelix.textures.published import eigenclusters
from audiohelix.textures.relations import similarities
from tests.sounds import write
from tests.textures.pieces import form_of, tone


@pytest.mark.parametrize("preset", ["paper", "default"])
def test_the_two_tone_example(analysed, preset):
    analysis = analysed(np.concatenate([tone(1000, 30), tone(4000, 30), tone(1000, 30)]), preset=preset)
    assert [segment.texture for segment in analysis.segments] == [1, 2, 1]
    spans = [(segment.start, segment.end) for segment in analysis.segments]
    assert np.allclose(spans, [(0, 30), (30, 60), (60, 90)], atol=0.4)


def test_eigenclusters_of_its_graph():
    is_high = np.repeat([False, True, False], 3)
    outer, inner = eigenclusters((is_high[:, None] == is_high) - np.eye(9))
    assert outer == pytest.approx(~is_high / 6**0.5)
    assert inner == pytest.approx(is_high / 3**0.5)


@pytest.mark.parametrize(("stray", "members"), [(0.05, [range(6), range(6, 9)]), (2.0, [range(9)])])
def test_an_eigenvector_is_positive_if_98_percent_of_its_energy_is(stray, members):
    is_high = np.arange(9) >= 6
    weights = np.where(is_high[:, None] == is_high, 1.0, stray) - np.eye(9)
    assert [list(np.flatnonzero(cluster)) for cluster in eigenclusters(weights)] == list(map(list, members))


def test_the_five_features_of_a_tone(tmp_path):
    frames = read_frames(write(tmp_path / "tone.wav", tone(2000, 1)))
    assert np.median(frames.power) == pytest.approx(0.3 / 2**0.5, rel=0.01)
    assert np.median(frames.centroid) == pytest.approx(2000, abs=100)
    assert np.median(frames.rolloff) == pytest.approx(2000, abs=100)
    assert np.median(frames.crossings) == pytest.approx(2 * 2000 * 0.016, abs=1)
    assert frames.filter_bank.shape == (len(frames.power), 40)


def test_presegments_meet_at_a_change_and_last_two_seconds_at_most(tmp_path):
    path = write(tmp_path / "step.wav", np.concatenate([tone(500, 4.7), tone(3000, 3)]))
    cuts = presegment(read_frames(path)) * FRAME_SECONDS
    assert np.abs(cuts - 4.7).min() < 0.05
    assert np.diff(cuts).max() <= 2


def test_the_three_similarities():
    """Between their limits the ranges are 5 to 95 and 56 to 164."""
    overlap, strength, range_ = similarities([np.linspace(0, 100, 1001), np.linspace(50, 170, 1001)], 1)
    assert overlap[0, 1] == pytest.approx(39 / 90)
    assert strength[0, 1] == pytest.approx(39 / 120, abs=0.002)
    assert range_[0, 1] == pytest.approx(1 - 18 / 90)


def test_a_count_keeps_the_largest_eigenvalues(analysed):
    sound = np.concatenate([tone(500, 6), tone(1500, 14), tone(4000, 10)])
    analysis = analysed(sound, preset="paper", count=2)
    assert form_of(analysis) == "AB"
    assert [segment.start for segment in analysis.segments] == pytest.approx([6, 20], abs=0.4)
