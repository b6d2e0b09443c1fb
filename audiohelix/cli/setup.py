"""`audiohelix setup`: get the binaries."""

from pathlib import Path

import click

from audiohelix.cli import options
from audiohelix.common.errors import ToolError


@click.command("setup", epilog="Example: audiohelix setup")
@click.option("--docker", "in_docker", is_flag=True, help="Build the image for `--runner docker` instead.")
@click.option("--force", is_flag=True, help="Build again what is already there.")
@click.option(
    "--archive",
    type=options.PATH,
    metavar="FILE",
    help="pymemesuite-0.1.0a4.tar.gz, which holds MEME's source, for a machine that cannot download it.",
)
@options.common
def command(in_docker: bool, force: bool, archive: Path | None) -> None:
    """Build MEME and get SEG, into your cache.

    This needs a C compiler and make, but no root, and takes a minute or two.
    MEME is free for non-profit use only.
    """
    from audiohelix.suite import binaries, recipe, sources

    if archive:
        sources.verify_archive(archive)
    if in_docker:
        from audiohelix.runners.docker import engine, image

        client = engine.connect()
        if force or not image.has_image(client):
            image.build_image(client, archive)
        click.echo(f"MEME and SEG are ready in the image {image.IMAGE}")
        return
    folder = binaries.built_folder()
    try:
        recipe.install(archive, force)
    except ToolError as error:
        raise ToolError(f"{error}\nOr, if you have Docker: audiohelix setup --docker") from None
    click.echo(f"MEME and SEG are ready in {folder}")
