"""What a run found. Times are seconds from the start of the file, and ranks count from 1."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import soxr

from audiohelix.audio.decoding.cancelling import clearest
from audiohelix.audio.decoding.reader import read_excerpts
from audiohelix.audio.finding.files import SkippedFile
from audiohelix.audio.metadata.began import time_after
from audiohelix.audio.metadata.gaps import Gap
from audiohelix.audio.source import Source
from audiohelix.common.errors import InputError
from audiohelix.run import notebook
from audiohelix.suite import interop
from audiohelix.suite.alphabet import LETTERS

if TYPE_CHECKING:
    import Bio.motifs
    import logomaker
    import pandas
    import pyfaidx
    from matplotlib.axes import Axes

SEQUENCES = "sequences.fasta"

Kind = Literal["copy", "take", "phrase"]

_COLUMN_TYPES = {
    **{"motif": int, "file": str, "start": float, "end": float, "p_value": float, "similarity": float},
    **{"kind": str, "low_hz": float, "high_hz": float, "name": str, "time": str},
}
SITE_COLUMNS = tuple(_COLUMN_TYPES)


@dataclass(frozen=True)
class Site:
    """One occurrence of a motif."""

    file: str
    start: float
    end: float
    p_value: float
    """The chance that the background gives letters which fit the motif's PWM as well."""
    similarity: float
    """How like the motif's other sites it sounds, from -1 to 1."""
    path: Path = field(default=Path(), repr=False, compare=False)
    """Where the recording was when it was searched."""
    low_hz: float | None = None
    high_hz: float | None = None
    """The site's own band. Runs of format 1 do not have it."""
    time: str = ""
    """The clock time of its start in ISO 8601, where the recording says when it began."""
    position: tuple[float, float] | None = field(default=None, repr=False, compare=False)
    """A take's place on the report's map, from 0 to 1 each way. Takes that sound alike lie close."""
    channel: int | None = field(default=None, repr=False, compare=False)
    """The one channel of the recording that was searched, if one was chosen."""
    letters: str = field(default="", repr=False, compare=False)
    """Its letters under the motif's PWM, with `?` beyond the recording. Runs before format 3 lack them."""
    letter_starts: tuple[float, ...] = field(default=(), repr=False, compare=False)
    """In a phrase of syllables, the seconds from its start to each of its `letters`."""

    def load(self, sr: int | None = None, *, mono: bool = True) -> tuple[np.ndarray, int]:
        """Its samples and their rate, as `librosa.load` gives them. By default that is the file's own rate.

        Where it would cancel in the mix of the channels, `mono` gives the strongest one.

        Example:
            >>> y, sr = site.load()
            >>> librosa.feature.spectral_centroid(y=y, sr=sr)
        """
        return _load(self, sr, mono)

    def _repr_html_(self) -> str:
        return notebook.player(Source(self.path, self.channel), self.file, self.start, self.end)


@dataclass(frozen=True, slots=True)
class Sound:
    """One sound that stands out of the background, whether it repeats or not."""

    file: str
    start: float
    end: float
    low_hz: float
    high_hz: float
    time: str = ""
    """The clock time of its start, as for a site."""
    motif: int | None = None
    """The rank of the motif that has a site there."""
    novelty: float = 0.0
    """The higher, the more unusual: a strong sound that is like no motif comes first."""
    path: Path = field(default=Path(), repr=False, compare=False)
    channel: int | None = field(default=None, repr=False, compare=False)

    def load(self, sr: int | None = None, *, mono: bool = True) -> tuple[np.ndarray, int]:
        """Its samples and their rate, as `Site.load` gives them."""
        return _load(self, sr, mono)

    def _repr_html_(self) -> str:
        return notebook.player(Source(self.path, self.channel), self.file, self.start, self.end)


def _load(place: Site | Sound, sr: int | None, mono: bool) -> tuple[np.ndarray, int]:
    if not place.path.is_file():
        raise InputError(
            f"{place.file} is no longer at {place.path}. Give its new folder to load_run, as audio=."
        )
    (samples,), rate = read_excerpts(Source(place.path, place.channel), [(place.start, place.end)])
    if mono:
        samples = clearest(samples, rate, slice(None), (place.low_hz or 0, place.high_hz or rate / 2))
    samples = samples if sr is None else soxr.resample(samples, rate, sr)
    return np.ascontiguousarray(samples[:, 0] if samples.shape[1:] == (1,) else samples.T), sr or rate


@dataclass(frozen=True, eq=False)
class Motif:
    """One sound that repeats."""

    rank: int
    pwm: np.ndarray = field(repr=False)
    """MEME's letter probabilities, width x letters."""
    pwm_start: float
    """Seconds from a site's start to the PWM's first column. A PWM may cover only part of a sound."""
    pwm_duration: float
    """Seconds that the PWM's columns cover."""
    duration: float
    e_value: float
    """MEME's own figure, which flatters audio. Judge by `significance`."""
    significance: float | None
    """How far the motif stands above chance, or None where the method does not test that."""
    chunk: str
    """The MEME job that found it."""
    sites: tuple[Site, ...] = field(repr=False)
    """In order of file and time."""
    logo: Path = field(default=Path(), repr=False)
    """Its sequence logo, a PNG in the run's folder."""
    kind: Kind = "copy"
    """A copy is one recording of a sound, heard again. A take is the same sound, made again.
    A phrase recurs with no silence to mark it: a word in a sentence, or a run of syllables."""
    name: str = ""
    """From a review, or from the example that `find` was given."""
    parts: tuple[int, ...] = field(default=(), repr=False)
    """The ranks of the shorter motifs that it is made of, in the order in which they are heard."""
    alphabet: "Alphabet | None" = field(default=None, repr=False)
    """What its PWM's letters stand for, where that is not the run's alphabet."""

    def to_logomaker(self, ax: "Axes | None" = None, **style: Any) -> "logomaker.Logo":
        """Draw its PWM on these axes, or on new ones. Other arguments go to `logomaker.Logo`.

        Example:
            >>> motif.to_logomaker(plt.gca()).highlight_position(3)
        """
        return interop.to_logomaker(self.pwm, LETTERS[: self.pwm.shape[1]], ax, style)

    def to_biopython(self) -> "Bio.motifs.Motif":
        """A motif whose alignment has the letters of all its sites. `pwm` is from those that MEME saw.

        Example:
            >>> motif.to_biopython().consensus
        """
        # A review may have brought in the sites of a motif of another width.
        sites = [site.letters for site in self.sites if len(site.letters) == len(self.pwm)]
        return interop.to_biopython(
            self.name or str(self.rank), self.pwm, LETTERS[: self.pwm.shape[1]], sites
        )

    def _repr_html_(self) -> str:
        typical = max(self.sites, key=lambda site: site.similarity, default=None)
        caption = f"Motif {self.rank}: {self.duration:.2f} s, {len(self.sites)} sites"
        return notebook.picture(self.logo, caption) + (typical._repr_html_() if typical else "")


@dataclass(frozen=True)
class Recording:
    """A file that was searched."""

    file: str
    path: Path
    duration: float
    rate: int = 0
    """Its own sample rate, in Hz."""
    began: str = ""
    """The clock time of its first sample in ISO 8601, with an offset only where that is known."""
    channel: int | None = None
    """The one channel that was searched, from 1, if one was chosen."""
    expansion: float = 1.0
    """How many times slower than life a time-expanded file plays. Times and `rate` are the true ones."""
    gaps: tuple[Gap, ...] = field(default=(), repr=False)
    """Where the file leaves out clock time, as on a duty cycle."""

    @property
    def source(self) -> Source:
        return Source(self.path, self.channel)

    def time_at(self, seconds: float) -> str:
        """The clock time that many seconds into the file, in ISO 8601, or "" where none is known."""
        return time_after(self.began, seconds, self.gaps)


@dataclass(frozen=True, eq=False)
class Alphabet:
    """The letters of a run, and the sound that each stands for."""

    letters: str
    spectra: np.ndarray = field(repr=False)
    """Letters x bands: the mean spectral shape of each letter's frames, in dB around its own mean."""
    frequencies: np.ndarray = field(repr=False)
    """The centre of each band, in Hz."""
    motifs: tuple[int, ...] = field(default=(), repr=False)
    """Where letters are syllables: the rank of each letter's motif, or 0 if the run does not list one."""


@dataclass(frozen=True)
class Hearing:
    """The band and the frames in which a run listened."""

    low_hz: float
    high_hz: float
    frame_seconds: float
    features: str
    """For takes, "syllables", "calls", "whistles", "words" or "clips": what the sound was cut into."""
    letters_per_frame: int = 1
    folder: str = ""
    """Where in the run its letters are."""


@dataclass(frozen=True, eq=False)
class Run:
    """The results of `discover`, `events` or `scan`, as stored in `folder`."""

    folder: Path
    command: str
    motifs: tuple[Motif, ...] = field(repr=False)
    recordings: tuple[Recording, ...] = field(repr=False)
    skipped: tuple[SkippedFile, ...] = field(repr=False)
    alphabet: Alphabet = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    hearings: tuple[Hearing, ...] = field(default=(), repr=False)
    """`discover` has one for copies and then one for takes, in each band that it listened to."""
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    """The numbers that its methods worked by, under the names of their classes. From format 3 on."""
    sounds: tuple[Sound, ...] = field(default=(), repr=False)
    """Every sound that `discover` or `scan` cut out, in order of file and time. From format 3 on."""

    @property
    def report(self) -> Path:
        """The page to open in a browser."""
        return self.folder / "report.html"

    def letters(self, file: str, start: float = 0, end: float | None = None) -> "pyfaidx.Sequence":
        """The letters of a recording's frames from `start` to `end` seconds.

        They are of the run's `alphabet`, unless the recording was searched in a band of its own.

        Example:
            >>> run.letters(site.file, site.start, site.end).seq
        """
        from audiohelix.sequencing.fasta import read_stretch

        names = [recording.file for recording in self.recordings]
        if file not in names:
            raise InputError(f"{self.folder}: this run has no recording {file!r}.")
        if not 0 <= start <= (math.inf if end is None else end):
            raise InputError(f"There is no stretch from {start} to {end} s.")
        for heard in (each for each in self.hearings if each.features == self.hearings[0].features):
            if not (path := self.folder / heard.folder / SEQUENCES).is_file():
                raise InputError(f"{path}: no such file.")
            if read_stretch(path, names.index(file), 0, 1).seq:
                break
        # Times are rounded to a tenth of a millisecond.
        first = math.floor((start + 1e-4) / heard.frame_seconds) * heard.letters_per_frame
        last = end and math.ceil((end - 1e-4) / heard.frame_seconds) * heard.letters_per_frame
        return read_stretch(path, names.index(file), first, None if last is None else int(last))

    def to_dataframe(self) -> "pandas.DataFrame":
        """One row for each site, with the columns of `sites.csv`."""
        import pandas

        return pandas.DataFrame(site_rows(self), columns=list(SITE_COLUMNS)).astype(_COLUMN_TYPES)


def site_rows(run: Run) -> list[tuple[Any, ...]]:
    """In the order of `SITE_COLUMNS`."""
    return [
        (
            *(motif.rank, site.file, site.start, site.end, site.p_value, site.similarity),
            *(motif.kind, site.low_hz, site.high_hz, motif.name, site.time),
        )
        for motif in run.motifs
        for site in motif.sites
    ]


def logo_name(rank: int) -> str:
    return f"logos/motif-{rank:03d}.png"
