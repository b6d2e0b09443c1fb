from pathlib import Path
from typing import Any

import click

from audiohelix.cli import options


@click.command(epilog="Example: audiohelix export out --format raven -o tables")
@click.argument("run", type=options.PATH)
@click.option(
    "--format",
    type=click.Choice(["audacity", "raven", "sonic-visualiser"]),
    required=True,
    help="The tool that will open the labels.",
)
@options.output("The folder for the labels: one file for each recording.")
@options.common
def command(run: Path, format: Any, output: Path) -> None:
    """Write labels for Audacity, Raven or Sonic Visualiser.

    RUN is the output folder of discover, events, scan or textures.
    """
    from audiohelix.api.export import export

    written = export(run, output, format=format)
    click.echo(f"Wrote {len(written):,} label file{'' if len(written) == 1 else 's'} to {output}")
