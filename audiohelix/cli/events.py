"""`audiohelix events`."""

from pathlib import Path
from typing import Any

import click

from audiohelix.cli import options
from audiohelix.cli.summary import print_summary


@click.command("events", epilog="Example: audiohelix events drums.wav -o out --classes 3")
@click.argument("audio", type=options.PATH, metavar="FILE")
@options.output("The folder for the results.")
@click.option("--classes", type=int, metavar="N", help="How many kinds of event there are.  [default: found]")
@options.band
@options.preset
@options.coding
@options.seed
@options.channel
@options.timezone
@options.runner
@options.common
def command(audio: Path, output: Path, **settings: Any) -> None:
    """Find the short events that recur in one recording, with their onsets."""
    from audiohelix.api.events import events

    print_summary(events(audio, output, **settings), nothing="No event recurs")
