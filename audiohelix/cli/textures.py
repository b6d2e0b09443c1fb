"""`audiohelix textures`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from audiohelix.cli import options

if TYPE_CHECKING:
    from audiohelix.api.textures import TextureAnalysis


@click.command("textures", epilog="Example: audiohelix textures song.mp3 -o out")
@click.argument("audio", type=options.PATH, metavar="FILE")
@options.output("The folder for the results.")
@click.option("--count", type=int, metavar="N", help="How many textures there are.  [default: found]")
@click.option(
    "--min-duration",
    type=float,
    metavar="SECONDS",
    help="The shortest segment.  [default: 4.5, and more in a long piece]",
)
@options.channel
@options.preset
@options.common
def command(audio: Path, output: Path, **settings: Any) -> None:
    """Find the characteristic textures of a piece, and where each is heard."""
    from audiohelix.api.textures import find_textures

    _print_summary(find_textures(audio, output, **settings))


def _print_summary(analysis: "TextureAnalysis") -> None:
    if analysis.note:
        click.echo(analysis.note)
    if count := len(analysis.textures):
        click.echo(f"Found {count} texture{'' if count == 1 else 's'} in {analysis.duration:,.1f} s.\n")
        click.echo("texture  seconds  share  segments  typical at")
        for texture in analysis.textures:
            click.echo(
                f"{texture.rank:7}  {texture.duration:7.1f}  {texture.duration / analysis.duration:5.0%}"
                f"  {len(texture.segments):8}  {texture.typical.start:8.1f} s"
            )
        click.echo()
    click.echo(f"Report: {click.format_filename(analysis.report)}")
