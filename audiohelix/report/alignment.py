"""The output folder of `align`: padded copies, two tables and a picture of the timeline."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple
from pathlib import Path

from PIL import Image

from audiohelix.alignment.copies import write_padded_copy
from audiohelix.alignment.results import AlignedFile, Alignment
from audiohelix.common.parallel import map_on_cores
from audiohelix.report.colours import PAPER, rank_colour
from audiohelix.report.timeline import Lane, draw_timeline
from audiohelix.tables.write import spreadsheet_safe, write_table

_LONGEST_STEM_BYTES = 200


def write_alignment(alignment: Alignment, sources: Sequence[Path], folder: Path) -> None:
    copies = _copy_names(alignment)
    jobs = list(zip(sources, alignment.files, [folder / copy for copy in copies], strict=True))
    map_on_cores(lambda job: write_padded_copy(*job), jobs, "Writing copies")
    write_table(
        folder / "alignment.csv",
        ["file", "group", "offset", "confidence", "duration", "drift_ppm", "copy"],
        [
            [
                spreadsheet_safe(f.file),
                f.group,
                f"{f.offset:.5f}",
                f.confidence,
                f.duration,
                f.drift_ppm,
                copy,
            ]
            for f, copy in zip(alignment.files, copies, strict=True)
        ],
    )
    write_table(
        folder / "pieces.csv",
        ["file", "group", "piece", "start", "end", "offset"],
        [
            [spreadsheet_safe(f.file), f.group, number, *(f"{time:.5f}" for time in astuple(piece))]
            for f in alignment.files
            for number, piece in enumerate(f.pieces, 1)
        ],
    )
    _draw(alignment).save(folder / "timeline.png")


def _copy_names(alignment: Alignment) -> list[str]:
    """Each file's own name, numbered where two would clash, also on a disk that ignores case."""
    names: dict[str, str] = {}
    for file in alignment.files:
        stem = Path(file.file).stem.encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore")
        name, number = f"group-{file.group}/{stem}.wav", 1
        while name.casefold() in names:
            number += 1
            name = f"group-{file.group}/{stem}-{number}.wav"
        names[name.casefold()] = name
    return list(names.values())


def _draw(alignment: Alignment) -> Image.Image:
    """One timeline a group, each with an axis of its own, since their clocks are unrelated."""
    names = Counter(Path(file.file).name for file in alignment.files)

    def label(file: AlignedFile) -> str:
        name = Path(file.file).name
        return f"{name if names[name] == 1 else file.file} (group {file.group})"

    def spans(file: AlignedFile) -> list[tuple[float, float]]:
        return [(each.offset, each.offset + (each.end - each.start) / file.speed) for each in file.pieces]

    parts = []
    for group in alignment.groups:
        lanes = [Lane(label(file), spans(file), rank_colour(file.group)) for file in group]
        parts.append(draw_timeline(lanes, max(0.1, *(lane.spans[-1][1] for lane in lanes))))
    picture = Image.new("RGB", (max(part.width for part in parts), sum(part.height for part in parts)), PAPER)
    top = 0
    for part in parts:
        picture.paste(part, (picture.width - part.width, top))
        top += part.height
    return picture
