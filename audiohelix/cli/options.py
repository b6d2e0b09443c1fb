"""Options that several commands share, so that like things have one name."""

import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from audiohelix.common.progress import show_progress
from audiohelix.common.version import __version__

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)


def _set_quiet(_context: click.Context, _option: click.Parameter, quiet: bool) -> None:
    show_progress(not quiet and sys.stderr.isatty())
    logging.getLogger("audiohelix").setLevel(logging.ERROR if quiet else logging.WARNING)


def common(command: Command) -> Command:
    """`--quiet` and `--version`, which every command takes."""
    quiet = click.option(
        "-q",
        "--quiet",
        is_flag=True,
        expose_value=False,
        callback=_set_quiet,
        help="No progress or warnings.",
    )
    return quiet(click.version_option(__version__, prog_name="audiohelix")(command))


def output(help: str, required: bool = True) -> Callable[[Command], Command]:
    return click.option("-o", "--output", type=PATH, required=required, help=help)


def runner(command: Command) -> Command:
    """`--runner` and `--scheduler`, for the commands that run MEME."""
    where = click.option(
        "--runner",
        type=click.Choice(["local", "docker", "dask"]),
        help="Where jobs run.  [default: local, or docker where the binaries cannot be built]",
    )
    scheduler = click.option(
        "--scheduler", metavar="ADDRESS", help="A Dask cluster other than the compose service."
    )
    return where(scheduler(command))


def band(command: Command) -> Command:
    low = click.option("--min-frequency", type=float, metavar="HZ", help="Ignore sound below this.")
    high = click.option(
        "--max-frequency",
        type=float,
        metavar="HZ",
        help="Ignore sound above this.  [default: from the audio]",
    )
    return low(high(command))


def coding(command: Command) -> Command:
    """How sound becomes letters."""
    kind = click.option(
        "--dictionary",
        type=click.Choice(["kmeans", "nmf", "pca"]),
        help="How the letters' sounds are learned.",
    )
    atoms = click.option("--atoms", type=int, metavar="K", help="How many sounds the dictionary has.")
    layers = click.option("--layers", type=int, metavar="N", help="How many of them describe each frame.")
    metasymbols = click.option(
        "--metasymbols/--no-metasymbols", default=None, help="Write a frame's layers as one letter."
    )
    return kind(atoms(layers(metasymbols(command))))


def clock(command: Command) -> Command:
    """When the recordings were made."""
    source = click.option(
        "--time-source",
        type=click.Choice(["guano", "wamd", "comment", "harp", "name", "bext", "none"]),
        help="Take a file's clock time from here alone.  [default: the first that has one]",
    )
    pattern = click.option(
        "--time-pattern",
        metavar="PATTERN",
        help="How file names give the clock time, as for strftime, such as %d%m%y_%H%M%S.",
    )
    return timezone(source(pattern(display_timezone(command))))


preset = click.option(
    "--preset",
    type=click.Choice(["default", "paper"]),
    default="default",
    help="'paper' is the published method with its settings.",
)
seed = click.option(
    "--seed",
    type=click.IntRange(0, 2**31 - 1),
    metavar="N",
    default=0,
    help="The same input and seed give the same result.",
)
channel = click.option(
    "--channel",
    type=click.IntRange(min=1),
    metavar="N",
    help="Listen to this channel alone, counted from 1.  [default: all that hold sound]",
)
timezone = click.option(
    "--timezone",
    metavar="ZONE",
    help="That of the recorder's clock, such as Europe/London or +02:00, where a file states none.",
)
display_timezone = click.option(
    "--display-timezone",
    metavar="ZONE",
    help="Show hours in this zone, such as Europe/London.  [default: by the recorder's clock]",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
