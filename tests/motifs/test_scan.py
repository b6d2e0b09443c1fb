"""A run's motifs in new audio."""

import shutil

import pytest

import audiohelix
from tests.sounds import has_exactly, hiss, mixed, tune, write


def rank_of(planted, number):
    (rank,) = (motif.rank for motif in planted.run.motifs if has_exactly(motif, planted.truth[number]))
    return rank


def test_motifs_keep_their_ranks_and_other_sounds_are_not_taken(planted, tmp_path):
    placements = [(1.37, tune(1)), (3.0, tune(7)), (5.21, 0.5 * tune(1))]
    write(tmp_path / "new/a.wav", mixed(hiss(50, 7), placements))
    write(tmp_path / "new/b.wav", hiss(51, 3))
    found = audiohelix.scan(planted.run.folder, tmp_path / "new", tmp_path / "out")

    assert has_exactly(found.motifs[rank_of(planted, 1) - 1], [("a.wav", 1.37, 2.37), ("a.wav", 5.21, 6.21)])
    assert found.motifs[rank_of(planted, 0) - 1].sites == ()
    assert len((tmp_path / "out/sites.csv").read_text().splitlines()) == 3
    assert len(list((tmp_path / "out/clips").glob("motif-*/*.wav"))) == 2
    (other,) = (sound for sound in found.sounds if sound.motif is None)
    assert other.start == pytest.approx(3, abs=0.1)
    assert len(list((tmp_path / "out/clips/sounds").iterdir())) == 1
    assert audiohelix.load_run(tmp_path / "out").command == "scan"


def test_the_runs_own_audio_gives_its_sites_again(planted, tmp_path):
    found = audiohelix.scan(planted.run, planted.sounds, tmp_path / "out")
    for number, truth in enumerate(planted.truth):
        assert has_exactly(found.motifs[rank_of(planted, number) - 1], truth)


def test_another_rate_and_a_clip_no_longer_than_the_sound(planted, tmp_path):
    clip = write(tmp_path / "clip.flac", tune(0, rate=48_000) + hiss(0, 1, 48_000), 48_000)
    found = audiohelix.scan(planted.run, clip, tmp_path / "out")
    assert has_exactly(found.motifs[rank_of(planted, 0) - 1], [("clip.flac", 0, 1)])


@pytest.mark.parametrize("samples", [0 * hiss(0, 2), hiss(0, 0.01)], ids=["silence", "a click"])
def test_audio_with_nothing_in_it(planted, tmp_path, samples):
    found = audiohelix.scan(planted.run, write(tmp_path / "a.wav", samples), tmp_path / "out")
    assert [motif.sites for motif in found.motifs] == [(), ()]


def test_a_run_without_motifs(planted, tmp_path):
    empty = audiohelix.discover(write(tmp_path / "a.wav", hiss(0, 5)), tmp_path / "run")
    assert audiohelix.scan(empty, planted.sounds, tmp_path / "out").motifs == ()


def test_the_run_is_not_overwritten(planted, tmp_path):
    run = shutil.copytree(planted.run.folder, tmp_path / "run")
    with pytest.raises(audiohelix.InputError, match="run"):
        audiohelix.scan(run, planted.sounds, run)
    assert audiohelix.load_run(run).command == "discover"
