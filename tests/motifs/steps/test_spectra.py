"""Reading audio into the feature cache: in pieces, for several analyses, within a limit."""

import os
from dataclasses import replace

import librosa
import numpy as np
import pytest
import soundfile

from audiohelix.audio.cache import feature_cache, pieces
from audiohelix.audio.decoding.reader import stream_mono
from audiohelix.audio.features.spectrogram import Analysis, log_mel
from audiohelix.audio.finding.files import find_audio
from audiohelix.audio.source import Source
from audiohelix.common.errors import InputError
from audiohelix.common.shared import SharedFile
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.features import build_library
from audiohelix.motifs.steps.spectra import read_spectra
from audiohelix.runners.choose import open_runner
from tests.sounds import RATE, hiss, tune, write

COARSE = Settings().analysis()
FINE = Analysis(16000, 256, 75, 32, 300.0, 7000.0)
HIGH = Analysis(RATE, 512, 100, 20, 6000.0, 10000.0)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(feature_cache, "cache_folder", lambda: tmp_path / "cache")


@pytest.fixture
def runner(tmp_path):
    with open_runner("local", None, tmp_path / "state") as opened:
        yield opened


@pytest.mark.parametrize("analysis", [COARSE, Settings("paper").analysis(), HIGH])
def test_the_spectra_are_librosas(analysis):
    samples = (tune(0) + hiss(0, 1)).astype(np.float32)
    ours = np.concatenate(list(log_mel([samples], analysis)))
    theirs = librosa.feature.melspectrogram(
        y=np.pad(samples, ((analysis.window - analysis.hop) // 2, analysis.window)),
        sr=RATE,
        n_fft=analysis.window,
        hop_length=analysis.hop,
        window=analysis.taper,
        center=False,
        n_mels=analysis.bands,
        fmin=analysis.low,
        fmax=analysis.high,
    )
    gain = librosa.filters.get_window(analysis.taper, analysis.window).sum() ** 2
    assert ours == pytest.approx(10 * np.log10(theirs.T[: len(ours)] / gain), abs=0.002)
    centres = librosa.mel_frequencies(analysis.bands + 2, fmin=analysis.low, fmax=analysis.high)
    assert analysis.frequencies == pytest.approx(centres[1:-1])


@pytest.mark.parametrize(
    ("name", "rate", "channels"),
    [("a.wav", RATE, 1), ("a.flac", 44100, 2), ("a.mp3", 24000, 1), ("a.ogg", 16000, 1)],
)
def test_pieces_join_to_the_spectra_of_the_whole(tmp_path, runner, monkeypatch, name, rate, channels):
    monkeypatch.setattr(pieces, "SHORT_BYTES", 1000)
    monkeypatch.setattr(pieces, "MOST_SECONDS", 9)
    sound = np.stack([hiss(channel, 25.37, rate) for channel in range(channels)], axis=1)
    soundfile.write(path := tmp_path / name, sound, rate)
    assert len(pieces.cut(pieces.Piece(SharedFile.of(path), None))) >= 3

    audio = read_spectra(*find_audio([path]), [COARSE, FINE], runner)
    for analysis, (spectra,) in audio.spectra.items():
        sources = [Source(path, channel + 1) for channel in range(channels)]
        levels = [np.concatenate(list(log_mel(stream_mono(x, analysis.rate), analysis))) for x in sources]
        whole = 10 * np.log10(np.mean(10 ** (np.array(levels, float) / 10), axis=0))
        assert spectra.frame_count == len(whole)
        heard = analysis.frequencies < rate / 2  # Above is only the rounding of the resampler.
        assert (
            np.abs(spectra.read(0, len(whole)) - whole)[:, heard].max() < 0.07
        )  # Levels are stored in 16 bits.
        assert spectra.peak == pytest.approx(whole.max(), abs=0.001)
        assert spectra.duration == pytest.approx(25.37, abs=1 / analysis.rate)


def test_a_long_file_that_is_cut_off_is_used_as_far_as_it_goes(tmp_path, runner, monkeypatch, caplog):
    monkeypatch.setattr(pieces, "SHORT_BYTES", 1000)
    monkeypatch.setattr(pieces, "MOST_SECONDS", 8)
    path = write(tmp_path / "a.flac", hiss(0, 40))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    (recording,) = read_spectra(*find_audio([path]), [COARSE], runner).recordings
    assert recording.duration == pytest.approx(20, abs=0.3)
    assert caplog.messages == [f"{path} is damaged or cut off, and is used as far as it decodes."]


def test_a_file_is_decoded_once_and_serves_the_analyses_that_hear_it(tmp_path, runner, monkeypatch):
    write(tmp_path / "sounds/low.wav", hiss(0, 2, 8000), 8000)
    write(tmp_path / "sounds/wide.wav", hiss(1, 3))
    decoded, stream = [], pieces.stream_balanced
    monkeypatch.setattr(pieces, "stream_balanced", lambda *words: decoded.append(words) or stream(*words))
    files, skipped = find_audio([tmp_path / "sounds"])

    audio = read_spectra(files, skipped, [HIGH, COARSE], runner)
    assert len(decoded) == 2
    assert [recording.duration for recording in audio.recordings] == [2, 3]
    assert [each.frame_count for each in audio.spectra[COARSE]] == [50, 75]
    assert build_library(audio, HIGH, "contrast", runner).lengths.tolist() == [0, 662]

    (unused,) = read_spectra(files, skipped, [HIGH], runner).skipped
    assert (unused.file, len(decoded)) == ("low.wav", 2)
    assert "nothing above 6,000 Hz" in unused.reason


def test_the_cache_drops_what_was_used_longest_ago_but_nothing_in_use(tmp_path, monkeypatch):
    files, _ = find_audio([write(tmp_path / f"{number}.wav", hiss(number, 4)) for number in range(4)])

    def use(*numbers):
        with open_runner("local", None, tmp_path / "other") as runner:
            read_spectra([files[number] for number in numbers], [], [COARSE], runner)
        return [at for at, file in enumerate(files) if feature_cache.entry_path(file, COARSE).exists()]

    monkeypatch.setenv("AUDIOHELIX_CACHE_GB", f"{2.5 * 100 * 128 * 2 / 1e9:.9f}")
    assert [use(0), use(1), use(0), use(2)] == [[0], [0, 1], [0, 1], [0, 2]]

    monkeypatch.setenv("AUDIOHELIX_CACHE_GB", "0")
    with open_runner("local", None, tmp_path / "state") as running:
        read_spectra(files[:2], [], [COARSE], running)
        assert use(3) == [0, 1]
    assert [name for _, _, names in os.walk(tmp_path / "cache") for name in names if name != "lock"] == []

    monkeypatch.setenv("AUDIOHELIX_CACHE_GB", "plenty")
    with pytest.raises(InputError, match="AUDIOHELIX_CACHE_GB must be a number"):
        use(0)


def test_a_file_that_has_gone_is_skipped(tmp_path, runner):
    files, _ = find_audio([write(tmp_path / "here.wav", hiss(0, 1))])
    gone = replace(files[0], path=tmp_path / "gone.wav", name="gone.wav", digest="other")
    (unused,) = read_spectra([gone, *files], [], [COARSE], runner).skipped
    assert (unused.file, unused.reason) == ("gone.wav", "no such file or directory")
