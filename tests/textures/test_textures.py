"""The default method, and what both presets make of awkward input."""

import itertools
import math

import numpy as np
import pytest

from audiohelix.api.textures import find_textures
from audiohelix.common.errors import InputError
from audiohelix.textures.labelling import runs
from audiohelix.textures.smoothing import best_path
from tests.sounds import RATE, hiss, hum, write
from tests.textures.pieces import drums, form_of, passage, piece, tone

both_presets = pytest.mark.parametrize("preset", ["default", "paper"])


def starts(analysis):
    return [segment.start for segment in analysis.segments]


@pytest.mark.parametrize("form", ["AB", "ABABAB", "ABACBA", "ABCBDA"])
def test_the_form_is_found_without_the_count(analysed, form):
    analysis = analysed(piece(form))
    assert form_of(analysis) == form
    assert starts(analysis) == pytest.approx(8 * np.arange(len(form)), abs=0.6)
    assert [segment.end for segment in analysis.segments] == [*starts(analysis)[1:], analysis.duration]


def test_boundaries_of_a_long_piece_are_as_exact(analysed):
    analysis = analysed(piece("ABCAB", 73))
    assert form_of(analysis) == "ABCAB"
    assert starts(analysis) == pytest.approx(73 * np.arange(5), abs=0.6)


def test_a_gradual_change_is_cut_within_the_fade(analysed):
    fade = np.interp(np.arange(40 * RATE) / RATE, [14, 26], [0, 1])
    analysis = analysed((1 - fade) * passage("A", 40) + fade * passage("B", 40), count=2)
    assert form_of(analysis) == "AB"
    assert 14 < starts(analysis)[1] < 26


def test_the_texture_heard_longest_is_first_and_excerpts_lie_in_their_texture(analysed):
    analysis = analysed(piece("ABBCCC"))
    assert [segment.texture for segment in analysis.segments] == [3, 2, 1]
    for texture in analysis.textures:
        (segment,) = texture.segments
        assert segment.start <= texture.typical.start < texture.typical.end <= segment.end
        assert texture.typical.duration == pytest.approx(6, abs=0.3)


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_given_count_is_kept(analysed, count):
    analysis = analysed(piece("ABCABC"), count=count)
    assert (len(analysis.textures), analysis.note) == (count, None)


def test_a_count_that_cannot_be_met_is_told(analysed):
    analysis = analysed(tone(1000, 20), count=5)
    assert f"Only {len(analysis.textures)} of the 5" in analysis.note


def test_min_duration_sets_how_brief_a_segment_may_be(analysed):
    assert form_of(analysed(piece("ABABAB", 3), min_duration=2)) == "ABABAB"
    assert min(segment.duration for segment in analysed(piece("ABABAB", 3), min_duration=5).segments) > 4.5


@both_presets
@pytest.mark.parametrize("sound", [tone(440, 30), hum(30), hiss(0, 30)], ids=["tone", "hum", "hiss"])
def test_a_steady_sound_is_one_texture(analysed, sound, preset):
    (texture,) = analysed(sound, preset=preset).textures
    assert texture.duration > 27


@pytest.mark.parametrize("seconds", [10, 14, 60])
@pytest.mark.parametrize("sound", [hiss, drums])
def test_noise_or_a_beat_of_any_length_is_one_texture(analysed, sound, seconds):
    assert form_of(analysed(sound(1, seconds))) == "A"


@both_presets
def test_silence_has_no_texture(analysed, preset):
    analysis = analysed(np.zeros(5 * RATE), preset=preset)
    assert (analysis.textures, analysis.summary) == ((), None)
    assert "silent" in analysis.note


def test_a_long_rest_belongs_to_no_texture(analysed):
    analysis = analysed(piece("A BA"))
    assert form_of(analysis) == "ABA"
    assert (analysis.segments[0].end, analysis.segments[1].start) == pytest.approx((8, 16), abs=0.6)


@both_presets
@pytest.mark.parametrize("seconds", [0.001, 0.2, 2])
def test_a_very_short_file_is_one_texture_and_says_why(analysed, preset, seconds):
    analysis = analysed(hiss(0, seconds), preset=preset)
    assert form_of(analysis) == "A"
    assert "Too short" in analysis.note
    assert analysis.textures[0].clip.is_file()


def test_level_rate_and_channels_do_not_matter(tmp_path):
    quiet = 0.02 * piece("ABA").repeat(2)[:, None] * [1, 0.3]
    path = write(tmp_path / "quiet.flac", quiet, 2 * RATE)
    assert form_of(find_textures(path, tmp_path / "out")) == "ABA"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"count": 0}, "count"),
        ({"count": 2.5}, "count"),
        ({"min_duration": 0.1}, "minimum duration"),
        ({"min_duration": math.nan}, "minimum duration"),
        ({"min_duration": 3, "preset": "paper"}, "no minimum duration"),
        ({"preset": "best"}, "no preset"),
    ],
)
def test_settings_that_cannot_be_used_are_named(analysed, tmp_path, settings, cause):
    with pytest.raises(InputError, match=cause):
        analysed(hum(1), **settings)
    assert not (tmp_path / "out").exists()


def test_a_file_past_the_limit_is_refused(tmp_path):
    path = write(tmp_path / "long.wav", np.zeros(31 * 60 * 1000, np.int16), 1000)
    with pytest.raises(InputError, match=r"long\.wav: lasts 31 minutes"):
        find_textures(path, tmp_path / "out", preset="paper")


@pytest.mark.parametrize("shortest", [1, 2, 3])
def test_smoothing_finds_the_best_of_all_allowed_paths(shortest):
    gains = np.random.default_rng(shortest).normal(size=(8, 3))

    def total(path):
        lengths = [stop - start for start, stop in runs(np.array(path))]
        return gains[range(8), path].sum() - 0.4 * len(lengths) if min(lengths) >= shortest else -math.inf

    best = max(map(total, itertools.product(range(3), repeat=8)))
    assert total(best_path(gains, 0.4, shortest)) == pytest.approx(best)
