"""`align`: recordings of one scene on one clock."""

import os
from collections.abc import Iterable
from pathlib import Path

from audiohelix.alignment.pipeline import Preset, align_files
from audiohelix.alignment.results import Alignment


def align(
    files: Iterable[str | os.PathLike[str]],
    output: str | os.PathLike[str] | None = None,
    *,
    preset: Preset = "default",
    seed: int = 0,
    channel: int | None = None,
) -> Alignment:
    """Find which of `files` overlap, and when each starts.

    Args:
        files: Two or more recordings or videos.
        output: A new or empty folder, or an earlier result, which is replaced. It gets padded copies that
            line up, two tables and a picture of the timeline. By default nothing is written.
        preset: "paper" is the published method with its settings.
        seed: The same input and seed give the same result. Only the published method is random.
        channel: Listen to this channel alone, counted from 1, in each file that has several.

    Raises:
        InputError: A file, the output folder or a setting cannot be used.

    Example:
        >>> recorder, phone = audiohelix.align(["recorder.wav", "phone.flac"]).files
        >>> phone.group == recorder.group, phone.offset - recorder.offset
        (True, 31.25)
    """
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]
    if output is None:
        return align_files(paths, preset, seed, channel)

    # Imported here, since most calls write nothing and start-up is most of their time.
    from audiohelix.common.output import claim_output
    from audiohelix.report.alignment import write_alignment

    with claim_output(Path(output), inputs=paths) as folder:
        alignment = align_files(paths, preset, seed, channel)
        write_alignment(alignment, paths, folder.draft)
    return alignment
