"""`audiohelix find`."""

from pathlib import Path
from typing import Any

import click

from audiohelix.cli import options
from audiohelix.cli.summary import print_summary


@click.command("find", epilog="Example: audiohelix find calls/ night/ -o out")
@click.argument("examples", type=options.PATH)
@click.argument("audio", nargs=-1, required=True, type=options.PATH, metavar="AUDIO...")
@options.output("The folder for the results.")
@options.band
@options.seed
@options.channel
@options.clock
@options.runner
@options.common
def command(examples: Path, audio: tuple[Path, ...], output: Path, **settings: Any) -> None:
    """Find the places of sounds that you have examples of.

    EXAMPLES is a clip, or a folder with a clip or a subfolder of clips for each sound.
    """
    from audiohelix.api.find import find

    print_summary(find(examples, audio, output, **settings), nothing="None of the examples occurs")
