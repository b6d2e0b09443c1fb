import csv
import json

import numpy as np
import pytest
import soundfile
import soxr
from click.testing import CliRunner

from audiohelix.cli.main import main
from tests.alignment.scenes import RATE, record, scene
from tests.sounds import write

SOUND = scene(0, 60)
WHOLE, OTHER, THIRD = (record(SOUND, 0, 60, seed) for seed in (1, 2, 3))


def edit(recording, *kept):
    return np.concatenate([recording[round(start * RATE) : round(end * RATE)] for start, end in kept])


def assert_pieces(file, *kept, within=0.05):
    """The file holds the `kept` stretches of its group's clock, end to end."""
    lengths = [end - start for start, end in kept]
    starts = np.cumsum([0, *lengths[:-1]])
    assert [piece.start / file.speed for piece in file.pieces] == pytest.approx(starts, abs=within)
    lags = [piece.offset - piece.start / file.speed for piece in file.pieces]
    assert lags == pytest.approx([start for start, _ in kept] - starts, abs=0.001)
    assert file.offset == file.pieces[0].offset


@pytest.mark.parametrize("seed", range(6))
def test_each_piece_gets_its_offset_whatever_the_cuts(aligned, caplog, seed):
    random = np.random.default_rng(seed)
    count = random.integers(2, 5)
    lengths, cuts = random.uniform(4, 9, count), np.geomspace(0.05, 6, 12)[random.integers(12, size=count)]
    ends = np.cumsum(lengths + cuts)
    kept = list(zip(ends - lengths, ends, strict=True))
    order = 1 if seed % 2 else -1
    whole, cut = aligned(*[WHOLE, edit(OTHER, *kept)][::order])[::order]
    assert_pieces(whole, (0, 60))
    assert_pieces(cut, *kept, within=0.25)
    assert cut.confidence > 0.9
    assert f"{cut.file} seems to have been paused or cut" in caplog.text


def test_cuts_in_a_long_recording_are_found_between_the_stretches_looked_at(aligned):
    hiss = np.random.default_rng(0).normal(0, 0.1, 900 * RATE).astype(np.float32)
    kept = (3, 95.3), (95.4, 402), (640, 890), (891, 896)
    assert_pieces(aligned(hiss, edit(hiss, *kept))[1], *kept, within=0.002)


def test_a_cut_is_placed_as_well_when_the_clocks_drift(aligned):
    hiss = np.random.default_rng(0).normal(0, 0.1, 50 * RATE)
    _, cut = aligned(hiss, soxr.resample(edit(hiss, (2, 21.2), (23, 50)), 1, 1 + 150e-6))
    assert [piece.start for piece in cut.pieces] == pytest.approx([0, 19.203], abs=0.005)


def test_both_recorders_were_paused(aligned):
    first, second = aligned(edit(WHOLE, (0, 15), (17, 60)), edit(OTHER, (2, 35), (37, 55)))
    assert_pieces(first, (0, 15), (17, 60), within=0.25)
    assert_pieces(second, (2, 35), (37, 55), within=0.25)


def test_other_files_meet_the_piece_that_they_overlap(aligned, caplog):
    files = aligned(
        edit(OTHER, (0, 20), (25, 60)), edit(WHOLE, (10, 40)), edit(THIRD, (45, 55)), edit(THIRD, (12, 33))
    )
    assert_pieces(files[0], (0, 20), (25, 60), within=0.25)
    assert [(file.offset, len(file.pieces)) for file in files[1:]] == [
        (pytest.approx(offset, abs=0.001), 1) for offset in (10, 45, 12)
    ]
    assert len(caplog.records) == 1


def test_a_cut_at_another_speed(aligned):
    kept = (5, 24), (26, 45)
    assert_pieces(aligned(WHOLE, soxr.resample(edit(OTHER, *kept), 25, 24))[1], *kept, within=0.25)


def test_sound_that_was_put_in_is_a_pause_in_the_other_file(aligned):
    first, second = aligned(WHOLE, np.concatenate([OTHER[: 30 * RATE], scene(1, 5), OTHER[30 * RATE :]]))
    assert_pieces(first, (0, 30), (35, 65), within=0.25)
    assert_pieces(second, (0, 65))


@pytest.mark.parametrize("kept", [[(10, 40), (2, 10)], [(5, 20), (22, 40), (50, 58), (41, 49)]])
def test_passages_in_another_order_are_told(aligned, caplog, kept):
    aligned(WHOLE, edit(OTHER, *kept))
    assert "cut and rearranged" in caplog.text


def test_speakers_who_take_turns_are_no_cuts(aligned):
    turn = np.arange(len(SOUND)) // (8 * RATE) % 2
    far = round(0.02 * RATE)
    files = aligned(
        SOUND * turn + np.roll(SOUND * (1 - turn), far), np.roll(SOUND * turn, far) + SOUND * (1 - turn)
    )
    assert [len(file.pieces) for file in files] == [1, 1]
    assert files[0].group == files[1].group


def test_a_stretch_that_noise_drowns_is_no_cut(aligned, caplog):
    """There only the loop under the melody still fits, at other lags."""
    music = np.tile(scene(1, 4), 10) + scene(2, 40)
    drowned = record(music, 0, 40, 1)
    drowned[20 * RATE : 30 * RATE] = scene(3, 10)
    files = aligned(drowned, record(music, 5, 25, 2))
    assert [len(file.pieces) for file in files] == [1, 1]
    assert "several offsets" in caplog.text


def test_two_shared_jingles_are_no_cut_recording(aligned):
    shows = [np.concatenate([SOUND[: 3 * RATE], scene(n, 25 + n), SOUND[-3 * RATE :]]) for n in (1, 3)]
    first, second = aligned(*shows)
    assert first.group != second.group


@pytest.fixture
def edited(tmp_path, monkeypatch):
    """Silence was put in at 10 s, and 2 s are missing at 20 s."""
    monkeypatch.chdir(tmp_path)
    hiss = np.random.default_rng(0).normal(0, 0.1, 30 * RATE)
    write(tmp_path / "master.wav", hiss, RATE)
    copy = np.concatenate([edit(hiss, (1, 10)), np.zeros(RATE // 4), edit(hiss, (10, 20), (22, 30))])
    write(tmp_path / "edited.wav", copy[:, None] * [1, 1], RATE)
    return lambda *words: CliRunner().invoke(main, ["align", "master.wav", "edited.wav", *words])


PIECES = [(0, 9, 1), (9.25, 19.25, 10), (19.25, 27.25, 22)]


def test_the_json_and_the_table_give_the_pieces(edited):
    master, copy = json.loads(edited("--json").stdout)["files"]
    assert master["pieces"] == [{"start": 0, "end": 30, "offset": 0}]
    found = [(piece["start"], piece["end"], piece["offset"]) for piece in copy["pieces"]]
    assert np.allclose(found, PIECES, atol=0.002)
    rows = [line.split() for line in edited().stdout.splitlines()[3:]]
    assert np.allclose(
        [(float(row[0]), float(row[1])) for row in rows], [(1, 9), (10, 10), (22, 8)], atol=0.002
    )


def test_the_copies_line_up_in_every_piece(edited, tmp_path):
    assert edited("-o", "out").exit_code == 0
    master, copy = (soundfile.read(f"out/group-1/{name}.wav")[0] for name in ("master", "edited"))
    assert copy.shape == (len(master), 2)
    for kept in (1, 9.99), (10.01, 19.99), (22.01, 30):
        assert np.array_equal(edit(copy[:, 0], kept), edit(master, kept))
    assert not edit(copy, (0, 1), (20.01, 21.99)).any()
    rows = list(csv.DictReader((tmp_path / "out/pieces.csv").read_text().splitlines()))[1:]
    found = [[float(row[column]) for column in ("start", "end", "offset")] for row in rows]
    assert np.allclose(found, PIECES, atol=0.002)
