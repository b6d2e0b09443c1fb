"""The formats of `export`. Each gives the names of its files in the output folder, and their text."""

import hashlib
import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PurePosixPath

from audiohelix.common.errors import InputError
from audiohelix.labels import elan, praat, sonic_visualiser
from audiohelix.labels.tracks import Label, Track, one_cell

logger = logging.getLogger(__name__)

Files = Iterator[tuple[Path, str]]

_LONGEST_NAME = 255
_RAVEN_COLUMNS = (
    *("Selection", "View", "Channel", "Begin Time (s)", "End Time (s)"),
    *("Low Freq (Hz)", "High Freq (Hz)", "Annotation"),
)


def _audacity(tracks: Sequence[Track], _folder: Path) -> Files:
    def lines(start: float, end: float, text: str, band: tuple[float, float] | None) -> str:
        return f"{start:.6f}\t{end:.6f}\t{text}\n" + (f"\\\t{band[0]:.6f}\t{band[1]:.6f}\n" if band else "")

    for track in _labelled(tracks):
        yield _label_file(track, ".labels.txt"), "".join(lines(*label[:4]) for label in track.labels)


def _raven(tracks: Sequence[Track], _folder: Path) -> Files:
    for track in _labelled(tracks):
        rows = [_selection(track, label, 0) for label in track.labels]
        yield _label_file(track, ".selections.txt"), _selection_table(_RAVEN_COLUMNS, rows)


def _raven_folder(tracks: Sequence[Track], _folder: Path) -> Files:
    """Raven goes by the begin times where it has the files open in a row, and else by path and offset."""
    rows, clock = [], 0.0
    for track in tracks:
        path = one_cell(str(track.path))
        rows += [[*_selection(track, label, clock), path, f"{label.start:.6f}"] for label in track.labels]
        clock += track.duration
    yield (
        Path("all.selections.txt"),
        _selection_table((*_RAVEN_COLUMNS, "Begin Path", "File Offset (s)"), rows),
    )


def _praat(tracks: Sequence[Track], _folder: Path) -> Files:
    for track in _labelled(tracks):
        yield _label_file(track, ".TextGrid"), praat.text_grid(track)


def _elan(tracks: Sequence[Track], folder: Path) -> Files:
    for track in _labelled(tracks):
        name = _label_file(track, ".eaf")
        yield name, elan.document(track, folder / name.parent)


def _sonic_visualiser(tracks: Sequence[Track], _folder: Path) -> Files:
    for track in _labelled(tracks):
        if sonic_visualiser.fits_a_layer(track):
            yield _label_file(track, ".svl"), sonic_visualiser.regions_layer(track)
        else:
            name = _label_file(track, ".regions.csv")
            logger.warning(
                "At the sample rate of %s, Sonic Visualiser reads only %.0f minutes of an .svl file. "
                "Its labels are in %s instead, which opens from the same menu.",
                *(track.file, sonic_visualiser.LAST_FRAME / track.rate / 60, name),
            )
            yield name, sonic_visualiser.regions_table(track)


FORMATS: dict[str, Callable[[Sequence[Track], Path], Files]] = {
    "audacity": _audacity,
    "raven": _raven,
    "raven-folder": _raven_folder,
    "praat": _praat,
    "elan": _elan,
    "sonic-visualiser": _sonic_visualiser,
}
WITH_PATHS = ("raven-folder", "elan")
"""The formats that link to the recordings."""


def _labelled(tracks: Sequence[Track]) -> list[Track]:
    return [track for track in tracks if track.labels]


def _selection(track: Track, label: Label, clock: float) -> list[str]:
    times = (f"{clock + time:.6f}" for time in (label.start, label.end))
    band = (f"{hertz:.1f}" for hertz in label.band or track.band)
    return ["Spectrogram 1", str(track.channel), *times, *band, label.text]


def _selection_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    numbered = ([str(number), *row] for number, row in enumerate(rows, 1))
    return "".join("\t".join(row) + "\n" for row in [header, *numbered])


def _label_file(track: Track, suffix: str) -> Path:
    """The recording's whole name stays in it, so that a.wav and a.flac do not meet."""
    name = PurePosixPath(track.file)
    if name.is_absolute() or ".." in name.parts or not name.parts:
        raise InputError(f"The run is damaged: {track.file!r} is not a name inside a folder.")
    *folders, last = (_shortened(part, _LONGEST_NAME - len(suffix)) for part in name.parts)
    return Path(*folders, last + suffix)


def _shortened(name: str, most_bytes: int) -> str:
    encoded = name.encode()
    if len(encoded) <= most_bytes:
        return name
    return f"{encoded[: most_bytes - 9].decode(errors='ignore')}~{hashlib.sha256(encoded).hexdigest()[:8]}"
