import logging

import numpy as np
import pytest
import soxr

from audiohelix import InputError
from audiohelix.alignment import pipeline
from audiohelix.api.align import align
from tests.alignment.scenes import RATE, chords, record, scene
from tests.sounds import hiss, write

SOUND = scene(0, 200)


def lag(first, second):
    assert first.group == second.group
    return second.offset - first.offset


@pytest.mark.parametrize("seed", range(8))
def test_offset_is_right_to_a_millisecond_for_any_lengths_and_order(aligned, seed):
    random = np.random.default_rng(seed)
    lengths = random.uniform(6, 70, 2)
    offset = random.uniform(5 - lengths[1], lengths[0] - 5)
    first, second = aligned(
        record(SOUND, 65, lengths[0], seed, snr=5), record(SOUND, 65 + offset, lengths[1], seed + 50, snr=5)
    )
    assert lag(first, second) == pytest.approx(offset, abs=0.001)
    assert min(first.offset, second.offset) == 0
    assert first.confidence == second.confidence > 0.9


def test_noise_stronger_than_the_scene(aligned):
    files = aligned(record(SOUND, 0, 20, 1, snr=-7), record(SOUND, 6.5, 20, 2, snr=-7))
    assert lag(*files) == pytest.approx(6.5, abs=0.001)


@pytest.mark.parametrize("seed", range(4))
def test_held_notes_hide_no_overlap_and_make_none(aligned, seed):
    piano = chords(seed, 65)
    files = aligned(*(record(piano, start, 20, start + seed, snr=20) for start in (0, 9, 40)))
    assert lag(*files[:2]) == pytest.approx(9, abs=0.002)
    assert files[2].group == 2


def test_short_overlap_of_long_files(aligned):
    files = aligned(record(SOUND, 0, 130, 1), record(SOUND, 128, 70, 2))
    assert lag(*files) == pytest.approx(128, abs=0.001)
    assert [file.drift_ppm for file in files] == [None, None]


def test_other_rate_channels_format_and_polarity(tmp_path):
    stereo = -soxr.resample(record(SOUND, 3, 10, 2), RATE, 48000)[:, None] * [0.5, 0.2]
    paths = (
        write(tmp_path / "a.wav", record(SOUND, 0, 10, 1), RATE),
        write(tmp_path / "b.flac", stereo, 48000),
    )
    assert lag(*align(paths).files) == pytest.approx(3, abs=0.001)


@pytest.mark.parametrize("snr", [20, 0, -10])
def test_other_parts_of_one_scene_stay_apart(aligned, snr):
    files = aligned(*(record(SOUND, start, 20, start, snr=snr) for start in (0, 21, 42, 63)))
    assert [(file.group, file.offset, file.confidence) for file in files] == [(n, 0, 0) for n in (1, 2, 3, 4)]


def test_mains_hum_is_no_match(aligned):
    clock = np.arange(10 * RATE) / RATE
    hum = 0.1 * sum(np.sin(2 * np.pi * 50 * overtone * clock) / overtone for overtone in range(1, 30))
    first, second = aligned(hum + hiss(1, 10, RATE, 0.003), np.roll(hum, 77) + hiss(2, 10, RATE, 0.003))
    assert first.group != second.group


def test_a_shared_jingle_is_no_overlap(aligned, caplog):
    shows = [np.concatenate([scene(n, 9 + n), SOUND[: 3 * RATE], scene(n + 5, 10)]) for n in (1, 3)]
    first, second = aligned(record(shows[0], 0, 23, 1), record(shows[1], 0, 25, 2))
    assert first.group != second.group

    # Only where noise could not be hiding the rest of an overlap is the passage pointed out.
    first, second = aligned(record(shows[0], 0, 23, 1, snr=30), record(shows[1], 0, 25, 2, snr=30))
    assert first.group != second.group
    assert "share a short passage at a lag of 2.000 s" in caplog.text


def test_a_loop_gets_one_of_its_offsets_and_little_confidence(aligned, caplog):
    loop = np.tile(scene(1, 2), 15)
    first, second = aligned(record(loop, 0, 20, 1), record(loop, 6.5, 20, 2))
    assert lag(first, second) % 2 == pytest.approx(0.5, abs=0.001)
    assert 0 < second.confidence < 0.5
    assert "several offsets" in caplog.text


def test_a_melody_over_a_loop_settles_the_offset(aligned):
    music = np.tile(scene(1, 2), 15) + scene(2, 30)
    first, second = aligned(record(music, 0, 20, 1), record(music, 9.5, 20, 2))
    assert lag(first, second) == pytest.approx(9.5, abs=0.001)


def test_a_room_without_direct_sound_is_matched_roughly(aligned, caplog):
    first, second = aligned(record(SOUND, 0, 40, 1, direct=-40), record(SOUND, 9, 40, 2, direct=-40))
    assert lag(first, second) == pytest.approx(9, abs=0.1)
    assert (second.confidence <= 0.5) == ("spectrograms only" in caplog.text)


def test_chains_and_groups(aligned):
    other = scene(1, 30)
    starts = [30, 0, 45, 15]
    chain = [record(SOUND, start, 20, start) for start in starts]
    files = aligned(chain[0], record(other, 4, 20, 1), *chain[1:], record(other, 0, 10, 2), scene(2, 5))
    assert [file.group for file in files] == [1, 2, 1, 1, 1, 2, 3]
    assert [file.offset for file in files] == pytest.approx([30, 4, 0, 45, 15, 0, 0], abs=0.001)


@pytest.mark.parametrize(
    ("ppm", "ppm_within", "within"), [(35, 1, 0.001), (-180, 1, 0.001), (1000, 1, 0.001)]
)
def test_drift_is_measured(aligned, ppm, ppm_within, within):
    first, second = aligned(record(SOUND, 0, 150, 1), record(SOUND, 20, 170, 2, drift_ppm=ppm))
    assert lag(first, second) == pytest.approx(20, abs=within)
    assert (first.drift_ppm, second.drift_ppm) == (0, pytest.approx(ppm, abs=ppm_within))


def test_drift_does_not_build_up_along_a_chain(aligned):
    files = aligned(
        record(SOUND, 0, 70, 1), record(SOUND, 10, 170, 2, drift_ppm=-90), record(SOUND, 170, 20, 3)
    )
    assert [file.offset for file in files] == pytest.approx([0, 10, 170], abs=0.001)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_identical_silent_and_tiny_files(aligned, caplog, preset):
    sound, silence = SOUND[: 2 * RATE], np.zeros(5 * RATE)
    with caplog.at_level(logging.WARNING):
        files = aligned(sound, sound, silence, silence, sound[:1], preset=preset)
    assert [(file.group, file.offset) for file in files] == [(1, 0), (1, 0), (2, 0), (3, 0), (4, 0)]
    assert [file.confidence for file in files] == [1, 1, 0, 0, 0]
    assert "2.wav is silent" in caplog.text
    assert "4.wav is shorter than" in caplog.text


def test_what_cannot_be_used_is_named(tmp_path, monkeypatch):
    good = write(tmp_path / "good.wav", SOUND[:RATE], RATE)
    (tmp_path / "notes.wav").write_text("Not a sound.")
    for bad in ("notes.wav", "missing.wav"):
        with pytest.raises(InputError, match=bad):
            align([good, tmp_path / bad])
    for files in (good, [good], [], [good] * 501):
        with pytest.raises(InputError, match="from 2 to 500"):
            align(files)
    with pytest.raises(InputError, match="preset"):
        align([good, good], preset="best")
    with pytest.raises(InputError, match="seed"):
        align([good, good], seed=-1)
    monkeypatch.setattr(pipeline, "MOST_HOURS", 1 / 3600)
    with pytest.raises(InputError, match="the limit is"):
        align([good, good])
