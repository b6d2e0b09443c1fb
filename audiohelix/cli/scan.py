"""`audiohelix scan`."""

from pathlib import Path
from typing import Any

import click

from audiohelix.cli import options
from audiohelix.cli.summary import print_summary


@click.command("scan", epilog="Example: audiohelix scan out new-recordings/ -o out-new")
@click.argument("run", type=options.PATH)
@click.argument("audio", nargs=-1, required=True, type=options.PATH, metavar="AUDIO...")
@options.output("The folder for the results.")
@click.option("--model", metavar="NAME_OR_FOLDER", help="Where the run's speech model is, if it has moved.")
@options.channel
@options.clock
@options.runner
@options.common
def command(run: Path, audio: tuple[Path, ...], output: Path, **where: Any) -> None:
    """Find a run's motifs in new audio. Each keeps its number."""
    from audiohelix.api.scan import scan

    print_summary(scan(run, audio, output, **where), nothing="None of the motifs occurs")
