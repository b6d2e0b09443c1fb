"""The clips that a user gives as examples: their names, and where in each its sound lies."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.audio.decoding.reader import probe
from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.audio.finding.files import AudioFile, find_audio
from audiohelix.audio.problems import UnreadableAudio, printable
from audiohelix.common.errors import InputError
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.methods.takes.segmentation import with_noise
from audiohelix.motifs.settings import MOST_MOTIFS
from audiohelix.motifs.steps.spectra import Audio, read_spectra
from audiohelix.runners.base import Runner
from audiohelix.toolbox.segment.endpoints import energy_endpoints

LONGEST_SECONDS = 60
MOST_CLIPS = MOST_MOTIFS


@dataclass(frozen=True)
class Example:
    name: str
    file: AudioFile


def list_examples(source: Path) -> list[Example]:
    """A clip, or a folder with a clip or a subfolder of clips for each sound. Every clip must be usable."""
    files, skipped = find_audio([source])
    if len(files) > MOST_CLIPS:
        raise InputError(f"{printable(source)}: {len(files):,} examples, and the limit is {MOST_CLIPS:,}.")
    copies = {f"a copy of {file.name}": _name(file.name) for file in files}
    for each in skipped:
        if copies.get(each.reason) != _name(each.file):
            raise InputError(f"The example {each.file} cannot be used: {each.reason}.")
    for file in files:
        try:
            seconds = probe(file.source).duration
        except UnreadableAudio as error:
            raise InputError(f"The example {file.name} cannot be used: {error.reason}.") from None
        if seconds > LONGEST_SECONDS:
            raise InputError(
                f"The example {file.name} lasts {seconds:,.1f} s, and the limit is {LONGEST_SECONDS} s. "
                "Cut it to one sound. The examples come first, and then the audio to search."
            )
    return [Example(_name(file.name), file) for file in files]


def read_examples(examples: Sequence[Example], analyses: Sequence[Analysis], runner: Runner) -> Audio:
    """One recording for each example. The last analysis is the finest."""
    clips = read_spectra([each.file for each in examples], [], analyses, runner)
    for each in clips.skipped:
        raise InputError(f"The example {each.file} cannot be used: it {each.reason}.")
    for example, spectra in zip(examples, clips.spectra[analyses[-1]], strict=True):
        if spectra.frame_count < 3:
            shortest = 1000 * 3 * analyses[-1].hop_seconds
            raise InputError(
                f"The example {example.file.name} has less than {shortest:.2g} ms of sound in the band from "
                f"{analyses[-1].low:,.0f} to {analyses[-1].high:,.0f} Hz. Give a longer clip, or its band."
            )
    return clips


def sounding_span(spectra: Spectra, analysis: Analysis) -> tuple[int, int]:
    """The frames of a clip without the silence, or the steady noise, before and after its sound."""
    power = with_noise(spectra.power(0, spectra.frame_count), analysis).smooth
    return energy_endpoints(power, range_db=TAKES.word_tail_db, min_snr_db=TAKES.dip_db)


def _name(file: str) -> str:
    path = PurePosixPath(file)
    return path.parts[0] if path.parts[1:] else path.stem
