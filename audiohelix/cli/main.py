"""The `audiohelix` command. Its subcommands import the library only when they run, to keep `--help` quick."""

import atexit
import gc
import importlib
import io
import logging
import sys
from typing import Any

import click

from audiohelix.common.errors import AudioHelixError
from audiohelix.common.version import __version__

# Each is a module of this package that defines `command`.
COMMANDS = (
    "discover",
    "events",
    "find",
    "scan",
    "review",
    "evaluate",
    "export",
    "align",
    "tap",
    "textures",
    "setup",
    "doctor",
)
INTERRUPTED = 130


class _Pipe(io.FileIO):
    """A reader that has seen enough, as `head` has, is no failure: the work goes on, and nothing is said."""

    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except BrokenPipeError:
            return memoryview(content).nbytes


def _outlast_closed_pipes() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is not None and stream is getattr(sys, f"__{name}__") and not stream.isatty():
            stream.flush()
            pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
            setattr(sys, name, io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True))


class Commands(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        _outlast_closed_pipes()
        return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return importlib.import_module(f"audiohelix.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except AudioHelixError as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            cause = error.strerror or str(error)
            raise click.ClickException(f"{error.filename}: {cause}" if error.filename else cause) from None
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            sys.exit(INTERRUPTED)


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Example: audiohelix discover sounds/ -o out",
)
@click.version_option(__version__, prog_name="audiohelix")
def main() -> None:
    """Find what repeats in sound, with no query and no training."""
    logging.basicConfig(format="Warning: %(message)s", level=logging.WARNING)
    # The libraries bring some 200,000 lasting objects, which the collector would walk again and again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
