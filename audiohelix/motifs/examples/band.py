"""A band that the examples and the audio both hold, so that their sample rates do not matter."""

import logging
from collections.abc import Sequence

import numpy as np
import scipy.fft

from audiohelix.audio.decoding.reader import probe, read_excerpts
from audiohelix.audio.finding.files import AudioFile
from audiohelix.audio.problems import UnreadableAudio, collect_notices
from audiohelix.motifs.listening import choose_band
from audiohelix.motifs.settings import Settings

log = logging.getLogger(__name__)


def deciding_the_band(
    clips: Sequence[AudioFile], files: Sequence[AudioFile], settings: Settings
) -> Sequence[AudioFile]:
    """The audio, unless the examples hold less than it does, or are ultrasound that is rare in it."""
    with collect_notices():  # Reading the clips in full will warn of what there is.
        rates = [probe(clip.source).rate for clip in clips]
        needed = max(map(_loudest_frequency, clips)) if len(set(rates)) > 1 else 0
    rate = min((each for each in rates if each / 2 > needed), default=max(rates))
    for clip, own in zip(clips, rates, strict=True):
        if own < 0.7 * rate:
            log.warning("The example %s lacks the higher band of others. It may do better alone.", clip.name)
    clips = [clip for clip, own in zip(clips, rates, strict=True) if own == rate]
    ours, theirs = (
        choose_band(each, settings.min_frequency, settings.max_frequency) for each in (clips, files)
    )
    return clips if ours.nyquist < theirs.nyquist or (ours.low and not theirs.low) else files


def _loudest_frequency(clip: AudioFile) -> float:
    try:
        (samples,), rate = read_excerpts(clip.source, [(0, probe(clip.source).duration)])
    except UnreadableAudio:
        return 0
    levels = np.abs(scipy.fft.rfft(samples, max(1, len(samples)), axis=0)).sum(axis=1)
    return float(levels.argmax() * rate / max(1, len(samples)))
