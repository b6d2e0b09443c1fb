"""The `audiohelix` command. Its subcommands import the library only when they run, to keep `--help` quick."""

import atexit
import errno
import gc
import importlib
import logging
import sys

import click

from audiohelix.common.errors import AudioHelixError
from audiohelix.common.version import __version__

# Each is a module of this package that defines `command`.
COMMANDS = (
    "discover",
    "events",
    "scan",
    "evaluate",
    "export",
    "align",
    "tap",
    "textures",
    "setup",
    "doctor",
)
INTERRUPTED = 130


class Commands(click.Group):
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
            if error.errno == errno.EPIPE:
                raise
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
