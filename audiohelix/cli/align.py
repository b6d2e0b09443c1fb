"""`audiohelix align`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from audiohelix.cli import options

if TYPE_CHECKING:
    from audiohelix.alignment.results import Alignment


@click.command("align", epilog="Example: audiohelix align recorder.wav phone.m4a camera.mp4 -o synced")
@click.argument("files", nargs=-1, required=True, type=options.PATH, metavar="FILE FILE...")
@options.output("A folder for padded copies that line up, and a picture of the timeline.", required=False)
@options.channel
@options.preset
@options.seed
@options.as_json
@options.common
def command(files: tuple[Path, ...], output: Path | None, as_json: bool, **settings: Any) -> None:
    """Put recordings of one scene on one clock.

    Files that overlap, directly or through others, form a group. A file's offset is its start in seconds
    after the earliest start in its group. A file that was paused or cut gets an offset for each piece.
    """
    from audiohelix.api.align import align

    alignment = align(files, output, **settings)
    click.echo(json.dumps(asdict(alignment), indent=2) if as_json else _table(alignment))


def _table(alignment: "Alignment") -> str:
    lines = [f"{'group':>5}  {'offset':>10}  {'duration':>10}  {'confidence':>10}  {'drift':>12}  file"]
    for file in sorted(alignment.files, key=lambda file: (file.group, file.offset)):
        drift = "-" if file.drift_ppm is None else f"{file.drift_ppm:+.1f} ppm"
        name = file.file if file.file.isprintable() else repr(file.file)
        lines.append(
            f"{file.group:>5}  {file.offset:>10.3f}  {file.duration:>10.3f}  "
            f"{file.confidence:>10.2f}  {drift:>12}  {name}"
        )
        for number, piece in enumerate(file.pieces if len(file.pieces) > 1 else (), 1):
            lines.append(
                f"{'':5}  {piece.offset:>10.3f}  {piece.end - piece.start:>10.3f}  {'':26}"
                f"  piece {number}, from {piece.start:.3f} s of the file"
            )
    if len({file.group for file in alignment.files}) == len(alignment.files):
        lines += ["", "No overlap was found."]
    return "\n".join(lines)
