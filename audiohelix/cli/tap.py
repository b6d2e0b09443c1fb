"""`audiohelix tap`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from audiohelix.cli import options
from audiohelix.common.version import __version__


@click.group("tap", epilog="Example: audiohelix tap index midi/ -o tunes.index")
@click.version_option(__version__, prog_name="audiohelix")
def command() -> None:
    """Find a melody from its tapped rhythm."""


@command.command("index", epilog="Example: audiohelix tap index midi/ -o tunes.index")
@click.argument("midi", type=options.PATH, metavar="MIDI_FOLDER")
@options.output("The file for the index.")
@click.option("--encoding", metavar="NAME", help="That of old titles, such as gbk.  [default: guessed]")
@options.common
def index_command(midi: Path, output: Path, encoding: str | None) -> None:
    """Index the rhythms of a folder of MIDI files."""
    from audiohelix.api.tap import build_tap_index

    index = build_tap_index(midi, output, encoding=encoding)
    melodies = "1 melody" if len(index) == 1 else f"{len(index):,} melodies"
    click.echo(f"Indexed {melodies} in {click.format_filename(output)}.")
    if skipped := len(index.skipped):
        click.echo(f"Skipped {skipped:,} {'file' if skipped == 1 else 'files'}.")


@command.command("query", epilog="Example: audiohelix tap query tunes.index taps.wav --top 3")
@click.argument("index_path", type=options.PATH, metavar="INDEX")
@click.argument("queries", nargs=-1, type=click.Path(readable=False), metavar="[QUERY]...")
@click.option("--live", is_flag=True, help="Tap on the keyboard instead of giving a file.")
@click.option(
    "--top",
    type=click.IntRange(min=1),
    default=10,
    metavar="N",
    show_default=True,
    help="How many melodies to show.",
)
@click.option(
    "--unit",
    type=click.Choice(["s", "ms"]),
    help="The unit of a list of times.  [default: told from their spacing]",
)
@click.option(
    "--detector",
    type=click.Choice(["rise", "kurtosis", "complex", "hfc", "specdiff", "mkl"]),
    help="How taps are found in a recording.  [default: rise; kurtosis for the paper]",
)
@options.channel
@options.preset
@options.as_json
@options.common
def query_command(
    index_path: Path, queries: tuple[str, ...], live: bool, as_json: bool, **settings: Any
) -> None:
    """Name the melody of each QUERY: a recording of taps, or a text list of their times."""
    if live == bool(queries):
        raise click.UsageError("Give either QUERY files or --live.")
    from audiohelix.api.tap import load_tap_index, record_taps
    from audiohelix.cli.tap_table import print_matches

    index = load_tap_index(index_path)
    if live:
        settings["unit"] = "s"
        results = [index.query(record_taps(), **settings)]
    else:
        results = index.query_many(queries, **settings)
    if as_json:
        click.echo(json.dumps([asdict(result) for result in results], indent=2))
    else:
        print_matches([result for result in results if not result.error])
    for result in results:
        if result.error:
            click.echo(f"Error: {result.error}", err=True)
    if all(result.error for result in results):
        raise click.exceptions.Exit(1)
