"""What a report writes beside its page."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from PIL import Image

from audiohelix.report.run_report import write_report
from audiohelix.runners.choose import open_runner
from tests.report.runs import make_motif, make_run, make_site, make_song, write_recording


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_clip_is_the_original_samples(tmp_path):
    recording = write_recording(tmp_path, "bat.wav", 1, rate=384_000, channels=3)
    write_report(make_run([recording], [make_motif(1, [make_site("bat.wav", 0.25, 0.75)])]), tmp_path / "run")

    clip, rate = soundfile.read(tmp_path / "run/clips/motif-001/01_bat_0.25s.wav")

    assert rate == 384_000
    np.testing.assert_array_equal(clip, soundfile.read(recording.path)[0][96_000:288_000])


def test_clips_span_the_whole_range_of_similarity_and_favour_unheard_files(tmp_path):
    recordings = [write_recording(tmp_path, name, 6) for name in ("many.wav", "one.wav")]
    sites = [make_site("many.wav", step / 10, step / 10 + 0.1, 1 - step / 100) for step in range(56)]
    sites[11] = make_site("one.wav", 1.1, 1.2, 0.89)
    motifs = [make_motif(rank, sites, duration=0.1) for rank in (1, 11, 51)]
    write_report(make_run(recordings, motifs), tmp_path / "run")

    first, later, last = (sorted(folder.iterdir()) for folder in sorted((tmp_path / "run/clips").iterdir()))

    expected = [f"{number + 1:02d}_many_{number / 2:.2f}s.wav" for number in range(12)]
    expected[2] = "03_one_1.10s.wav"
    assert [path.name for path in first] == expected
    assert (len(later), later[-1].name) == (6, "06_many_5.50s.wav")
    assert (len(last), last[-1].name) == (3, "03_many_5.50s.wav")


def test_a_clip_at_either_end_of_its_file_has_no_margin_in_it(tmp_path):
    recording = write_recording(tmp_path, "a.wav", 1)
    motif = make_motif(1, [make_site("a.wav", 0.01, 0.5, 0.9), make_site("a.wav", 0.5, 1.1)])
    write_report(make_run([recording], [motif]), tmp_path / "run")
    clips = [soundfile.read(path)[0] for path in sorted((tmp_path / "run/clips").rglob("*.wav"))]
    np.testing.assert_array_equal(np.concatenate(clips), soundfile.read(recording.path)[0][160:])


def test_a_runner_writes_the_same_report(tmp_path):
    run = make_song(tmp_path)
    write_report(run, tmp_path / "alone")
    with open_runner("local", None, tmp_path / "state") as runner:
        write_report(run, tmp_path / "tasks", runner)
    assert contents(tmp_path / "alone") == contents(tmp_path / "tasks")


def test_a_long_motif_gets_few_clips_but_whole_ones(tmp_path, monkeypatch):
    monkeypatch.setattr("audiohelix.report.excerpts._BATCH_SAMPLES", 1 << 20)
    recording = write_recording(tmp_path, "a.wav", 100, rate=8000)
    motif = make_motif(1, [make_site("a.wav", start, start + 90) for start in range(6)], duration=90)
    write_report(make_run([recording], [motif]), tmp_path / "run")
    assert [soundfile.info(path).duration for path in (tmp_path / "run/clips").rglob("*.wav")] == [90] * 3


def test_a_faint_site_is_turned_up_for_listening_only(tmp_path):
    recording = write_recording(tmp_path, "a.wav", tone=0)
    write_report(make_run([recording], [make_motif(1, [make_site("a.wav", 0, 0.5)])]), tmp_path / "run")
    clip, preview = (
        np.abs(soundfile.read(tmp_path / "run" / kind / "motif-001/01_a_0.00s.wav")[0]).max()
        for kind in ("clips", "previews")
    )
    assert clip < 0.02
    assert preview == pytest.approx(0.5, abs=0.1)


def test_a_sound_that_cancels_between_two_microphones_is_still_seen_and_heard(tmp_path):
    recording, times = write_recording(tmp_path, "a.wav", channels=2, tone=100), np.arange(48_000) / 16_000
    whistle = 0.05 * np.sin(2 * np.pi * 4000 * times)[:, None] * [1, -1]
    soundfile.write(recording.path, soundfile.read(recording.path)[0] + whistle, 16_000)
    site = replace(make_site("a.wav", 1, 1.5), low_hz=3800, high_hz=4200)
    write_report(make_run([recording], [make_motif(1, [site])]), tmp_path / "run")
    (path,) = (tmp_path / "run/spectrograms").rglob("*.jpg")
    rows = np.asarray(Image.open(path).convert("L")).mean(axis=1)
    assert rows[56:72].max() > 200 > 80 > rows[:40].max()
    (clip,), (preview,) = ((tmp_path / "run" / each).rglob("*.wav") for each in ("clips", "previews"))
    assert soundfile.info(clip).channels == 2
    hum, whistled = np.abs(np.fft.rfft(soundfile.read(preview)[0]))[[50, 2000]]
    assert whistled / hum == pytest.approx(0.05 / 0.3, rel=0.1)
    loaded, _ = replace(site, path=recording.path).load()
    assert np.abs(np.fft.rfft(loaded))[2000] / 4000 == pytest.approx(0.05, rel=0.1)


def test_a_recording_that_has_gone_costs_only_its_clips(tmp_path, caplog):
    kept, gone = (write_recording(tmp_path, name) for name in ("kept.wav", "gone.wav"))
    gone.path.unlink()
    motif = make_motif(1, [make_site("gone.wav", 0, 0.5), make_site("kept.wav", 0, 0.5)])
    write_report(make_run([kept, gone], [motif]), tmp_path / "run")
    assert [path.name for path in (tmp_path / "run/clips").rglob("*.wav")] == ["02_kept_0.00s.wav"]
    assert "gone.wav" in caplog.text


@pytest.mark.parametrize(("letters", "width"), [(3, 4), (62, 300)])
def test_the_same_run_gives_the_same_bytes_and_no_path_of_this_machine(tmp_path, letters, width):
    motif = make_motif(1, [make_site("a.wav", 0, 0.5)], letters, width)
    run = make_run([write_recording(tmp_path, "a.wav")], [motif], letters)
    write_report(run, tmp_path / "one")
    write_report(run, tmp_path / "two")
    assert contents(tmp_path / "one") == contents(tmp_path / "two")
    assert str(tmp_path) not in (tmp_path / "one/report.html").read_text(encoding="utf-8")
    with Image.open(tmp_path / "one/logos/motif-001.png") as logo:
        assert np.asarray(logo.convert("HSV"))[..., 1].mean() > 20
