from pathlib import Path
from typing import Any

import click

from audiohelix.cli import options


@click.command(epilog="Example: audiohelix export out --format raven -o tables")
@click.argument("run", type=options.PATH)
@click.option(
    "--format",
    type=click.Choice(["audacity", "raven", "raven-folder", "praat", "elan", "sonic-visualiser", "counts"]),
    required=True,
    help="The tool that will open the labels. raven-folder is one table for all recordings.",
)
@options.output("The folder for the labels or the counts.")
@click.option("--sounds", is_flag=True, help="Also write the sounds that have no motif.")
@click.option("--audio", type=options.PATH, help="The folder that holds the recordings, if they have moved.")
@options.display_timezone
@options.timezone
@options.common
def command(run: Path, format: Any, output: Path, **settings: Any) -> None:
    """Write labels for Audacity, Raven, Praat, ELAN or Sonic Visualiser, or counts.

    RUN is the output folder of discover, events, scan, find or textures. A review of it is followed.
    The counts are of each motif, by file and by hour.
    """
    from audiohelix.api.export import export

    written = export(run, output, format=format, **settings)
    if format == "counts":
        click.echo(f"Wrote {' and '.join(map(str, written))}")
    else:
        click.echo(f"Wrote {len(written):,} label file{'' if len(written) == 1 else 's'} to {output}")
