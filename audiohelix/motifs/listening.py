"""Choose the band from the audio, where the user has named none."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.fft

from audiohelix.audio.decoding.reader import probe, read_excerpts
from audiohelix.audio.finding.files import AudioFile
from audiohelix.audio.problems import UnreadableAudio, collect_notices

_FILES_PROBED, _EXCERPTS, _SECONDS = 200, 24, 2.0
_WINDOW, _POOLED = 256, 4
_STANDS_OUT = 20
_USUAL_TOP, _SPEECH_TOP, _HIGHEST_TOP = 11_025.0, 3500.0, 136_000.0
_ULTRASOUND, _ULTRASOUND_BOTTOM = 20_000.0, 15_000.0
_ULTRASONIC_RATE, _BAT_DETECTOR_RATE = 100_000, 200_000


class Band(NamedTuple):
    """In Hz. None leaves an end at the usual place."""

    low: float | None
    high: float | None
    nyquist: float
    """Above this the recordings hold nothing."""


def choose_band(files: Sequence[AudioFile], low: float | None, high: float | None) -> Band:
    """`low` and `high` are the user's. The recordings' rates and a few excerpts decide the rest."""
    with collect_notices():  # Reading the files in full will warn of what there is.
        spread = files[:: 1 + len(files) // _FILES_PROBED]
        known = [(file, *facts) for file in spread if (facts := _rate_and_duration(file))]
        nyquist = max((rate / 2 for _, rate, _ in known), default=np.inf)
        if low is not None or high is not None or not known:
            return Band(low, high, nyquist)
        if nyquist < _SPEECH_TOP:
            return Band(None, nyquist, nyquist)
        rate = int(np.median([rate for _, rate, _ in known]))
        if rate / 2 <= 1.2 * _USUAL_TOP:
            return Band(None, None, nyquist)
        peaks = np.concatenate([_peaks(*each) for each in _excerpts(known)])
    if rate >= _ULTRASONIC_RATE:
        # Nobody records this fast by accident, so a few calls among the noises of a cage are enough.
        if np.mean(peaks > _ULTRASOUND) > 0.05 if len(peaks) else rate >= _BAT_DETECTOR_RATE:
            return Band(_ULTRASOUND_BOTTOM, min(nyquist, _HIGHEST_TOP), nyquist)
    elif len(peaks) and np.median(peaks) > _USUAL_TOP:
        return Band(None, nyquist, nyquist)
    return Band(None, None, nyquist)


def _rate_and_duration(file: AudioFile) -> tuple[int, float] | None:
    try:
        info = probe(file.source)
    except (UnreadableAudio, OSError):
        return None
    return info.rate, info.duration


def _excerpts(known: list[tuple[AudioFile, int, float]]) -> list[tuple[AudioFile, list[float]]]:
    """Some files, and starts that are spread over each."""
    known = known[:: 1 + len(known) // (_EXCERPTS + 1)]
    counts = [int(np.clip(duration // _SECONDS, 1, _EXCERPTS // len(known))) for _, _, duration in known]
    return [
        (file, [duration * at / count for at in range(count)])
        for (file, _, duration), count in zip(known, counts, strict=True)
    ]


def _peaks(file: AudioFile, starts: list[float]) -> np.ndarray:
    """For each moment at which something stands out of the noise, its loudest frequency."""
    try:
        excerpts, rate = read_excerpts(file.source, [(start, start + _SECONDS) for start in starts])
    except (UnreadableAudio, OSError):
        return np.zeros(0)
    peaks = [np.zeros(0)]
    for samples in excerpts:
        if moments := len(samples) // (_WINDOW * _POOLED):
            windows = samples[: moments * _WINDOW * _POOLED].mean(axis=1).reshape(moments, _POOLED, _WINDOW)
            power = (np.abs(scipy.fft.rfft(windows * np.hanning(_WINDOW).astype(np.float32))) ** 2).mean(
                axis=1
            )
            power *= power > _STANDS_OUT * np.median(power, axis=0)
            peaks.append(power[power.any(axis=1)].argmax(axis=1) * rate / _WINDOW)
    return np.concatenate(peaks)
