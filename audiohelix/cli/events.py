"""`audiohelix events`."""

from pathlib import Path
from typing import Any

import click

from audiohelix.cli import options
from audiohelix.cli.summary import print_summary


@click.command("events", epilog="Example: audiohelix events drums.wav -o out --classes 3")
@click.argument("audio", nargs=-1, required=True, type=options.PATH, metavar="FOLDER_OR_FILE...")
@options.output("The folder for the results.")
@click.option("--classes", type=int, metavar="N", help="How many kinds of event there are.  [default: found]")
@options.band
@options.preset
@options.coding
@options.seed
@options.channel
@options.clock
@options.runner
@options.common
def command(audio: tuple[Path, ...], output: Path, **settings: Any) -> None:
    """Find the short events that recur, with their onsets."""
    from audiohelix.api.events import events

    print_summary(events(audio, output, **settings), nothing="No event recurs")
