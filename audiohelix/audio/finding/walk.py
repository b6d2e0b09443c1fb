"""Walk a folder for files that should hold sound, and pass over the litter around them."""

import os
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from audiohelix.audio.metadata.foreign import has_foreign_suffix
from audiohelix.audio.metadata.headers import starts_like_audio
from audiohelix.common.output import MARKER

_AUDIO = (
    "wav wave bwf rf64 w64 amb aif aiff aifc caf au snd sph flac ape wv tta tak dsf dff shn mlp thd "
    "voc sox ircam 8svx "
    "ogg oga opus spx mp3 mp2 mpga m4a m4b m4r aac ac3 wma amr mka weba mpc "
    "mpa m2a adts eac3 ec3 dts awb 3ga gsm g722 qcp dss oma aa3 ra xwma qoa latm loas sbc "
    "adx ast hca fsb vag xma brstm bfstm"
)
_VIDEO = (
    "mp4 m4v mov 3gp 3g2 mkv webm avi wmv asf flv mpg mpeg vob ts mts m2ts mxf ogv dv rm rmvb f4v nut wtv"
)
SOUND_SUFFIXES = frozenset(f".{suffix}" for suffix in f"{_AUDIO} {_VIDEO}".split())
_SYSTEM_FOLDERS = frozenset({"__MACOSX", "$RECYCLE.BIN", "System Volume Information", "@eaDir", "lost+found"})


def is_own_output(folder: Path) -> bool:
    return os.path.lexists(folder / MARKER)


def walk_sounds(root: Path) -> Iterator[tuple[Path, OSError | None]]:
    """Each likely file, and each folder that cannot be listed, with its error.

    Links to folders are followed last, so that a folder with two names is met under its real one.
    """
    waiting = deque([root])
    visited = set(root.parents)  # A link back up would bring in everything beside the root.
    while waiting:
        folder = waiting.popleft()
        real = folder.resolve()
        if real in visited or is_own_output(folder):
            continue
        visited.add(real)
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            yield folder, error
            continue
        for entry in entries:
            path = folder / entry.name
            if not _is_folder(entry):
                if _is_sound(entry):
                    yield path, None
            elif not entry.name.startswith(".") and entry.name not in _SYSTEM_FOLDERS:
                (waiting.append if entry.is_symlink() else waiting.appendleft)(path)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


def _is_sound(entry: os.DirEntry[str]) -> bool:
    path = Path(entry.path)
    if entry.name.startswith("._"):
        return False
    if path.suffix.lower() in SOUND_SUFFIXES or has_foreign_suffix(path):
        return True
    try:
        return entry.is_file() and starts_like_audio(path)
    except OSError:
        return False
