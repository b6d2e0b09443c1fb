"""`audiohelix discover`."""

from pathlib import Path
from typing import Any

import click

from audiohelix.cli import options
from audiohelix.cli.summary import print_summary


@click.command(
    "discover", epilog="Example: audiohelix discover birds/ -o out --min-frequency 2000 --min-sites 3"
)
@click.argument("audio", nargs=-1, required=True, type=options.PATH, metavar="FOLDER_OR_FILE...")
@options.output("The folder for the results.")
@click.option("--min-duration", type=float, metavar="SECONDS", help="The shortest motif.")
@click.option("--max-duration", type=float, metavar="SECONDS", help="The longest motif.")
@click.option("--min-sites", default=2, show_default=True, metavar="N", help="How often a sound must occur.")
@options.band
@click.option("--max-motifs", default=50, show_default=True, metavar="N", help="How many to report at most.")
@click.option(
    "--model",
    metavar="NAME_OR_FOLDER",
    help="A speech model to find words with, such as openai/whisper-base.",
)
@options.preset
@options.coding
@options.seed
@options.channel
@options.clock
@options.runner
@options.common
def command(audio: tuple[Path, ...], output: Path, **settings: Any) -> None:
    """Find the sounds that repeat in a library or a long recording."""
    from audiohelix.api.discover import discover

    print_summary(discover(audio, output, **settings), nothing="Nothing repeats")
