"""A band that the examples and the audio both hold, so that their sample rates do not matter."""

import logging
from collections.abc import Sequence

import numpy as np
import scipy.fft

from audiohelix.audio.decoding.reader import probe, read_excerpts
from audiohelix.audio.finding.files import AudioFile
from audiohelix.audio.problems import UnreadableAudio, collect_notices
from audiohelix.motifs.listening import LISTENING, Band, choose_band, group_by_band
from audiohelix.motifs.settings import Settings

log = logging.getLogger(__name__)


def band_for(clips: Sequence[AudioFile], files: Sequence[AudioFile], settings: Settings) -> Band:
    """Of the bands in which `discover` would search the audio, the one that suits the examples.

    The examples' own stands where they hold less, lie above it, or are ultrasound that is rare in the audio.
    """
    with collect_notices():  # Reading the clips in full will warn of what there is.
        rates = [probe(clip.source).rate for clip in clips]
        needed = max(map(_loudest_frequency, clips))
    rate = min((each for each in rates if each / 2 > needed), default=max(rates))
    for clip, own in zip(clips, rates, strict=True):
        if own < 0.7 * rate:
            log.warning("The example %s lacks the higher band of others. It may do better alone.", clip.name)
    asked = settings.min_frequency, settings.max_frequency
    ours = choose_band([clip for clip, own in zip(clips, rates, strict=True) if own == rate], *asked)
    if asked == (None, None) and needed > LISTENING.ultrasound_hz:  # A trimmed clip is too short to survey.
        low, high = LISTENING.ultrasound_band_hz
        ours = Band(low, min(high, rate / 2), rate / 2)
    bands = [group.band for group in group_by_band(files, *asked)]
    theirs = min(bands, key=lambda band: (band.low != ours.low, band.nyquist < needed))
    return theirs if needed < theirs.nyquist <= ours.nyquist and (theirs.low or not ours.low) else ours


def _loudest_frequency(clip: AudioFile) -> float:
    try:
        (samples,), rate = read_excerpts(clip.source, [(0, probe(clip.source).duration)])
    except UnreadableAudio:
        return 0
    levels = np.abs(scipy.fft.rfft(samples, max(1, len(samples)), axis=0)).sum(axis=1)
    return float(levels.argmax() * rate / max(1, len(samples)))
