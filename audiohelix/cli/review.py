from pathlib import Path

import click

from audiohelix.cli import options


@click.command(epilog="Example: audiohelix review out")
@click.argument("run", type=options.PATH)
@click.option("--audio", type=options.PATH, help="The folder that holds the recordings, if they have moved.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="Serve on this port.  [default: any that is free]",
)
@click.option("--browser/--no-browser", default=True, help="Open the page, or only print its address.")
@options.output("Write the reviewed tables to this folder, and serve nothing.", False)
@options.common
def command(run: Path, audio: Path | None, port: int, browser: bool, output: Path | None) -> None:
    """Hear every site, and name, correct and complete the motifs.

    RUN is the output folder of discover, events, scan or find. The page is served to this machine alone,
    until you press Ctrl+C. Each edit is saved at once in RUN/review.json, and the report, export, evaluate
    and scan follow it.
    """
    from audiohelix.api.review import review

    opened = review(run, audio=audio)
    if output:
        click.echo(f"Wrote {click.format_filename(opened.write_tables(output))}")
        return
    opened.serve(port=port, browser=browser)
    count = len(opened.history)
    click.echo(f"\nThe review has {count:,} edit{'' if count == 1 else 's'}.")
