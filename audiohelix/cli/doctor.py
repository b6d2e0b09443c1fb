"""`audiohelix doctor`: say what is found, what is missing, and what mends it."""

import sys

import click

from audiohelix.cli import options


@click.command("doctor", epilog="Example: audiohelix doctor")
@options.common
def command() -> None:
    """Try MEME and SEG on a tiny search, and say what mends a fault.

    Exits 1 if MEME cannot run yet, neither here nor in Docker.
    """
    from audiohelix.runners.checkup import check_up

    checkup = check_up()
    for name, finding in checkup.findings.items():
        click.echo(f"{name:<18}{finding}")
    click.echo(f"\n{checkup.advice}")
    if not checkup.ready:
        sys.exit(1)
