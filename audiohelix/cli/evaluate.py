"""`audiohelix evaluate`"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from audiohelix.cli import options

if TYPE_CHECKING:
    from audiohelix.labels.score import Evaluation


@click.command("evaluate", epilog="Example: audiohelix evaluate out/sites.csv labels.txt --window 0.05")
@click.argument("sites", metavar="SITES_CSV", type=options.PATH)
@click.argument("reference", type=options.PATH)
@click.option(
    "--window",
    type=float,
    default=0.04,
    show_default=True,
    metavar="SECONDS",
    help="How far a site may start from a labelled event.",
)
@click.option("--file", "files", multiple=True, metavar="NAME", help="Score only this recording. Repeatable.")
@click.option("--label-column", metavar="NAME", help="The column of REFERENCE that holds the classes.")
@options.as_json
@options.common
def command(
    sites: Path,
    reference: Path,
    window: float,
    files: tuple[str, ...],
    label_column: str | None,
    as_json: bool,
) -> None:
    """Score a run's sites against your own labels.

    Pairs each class with a motif, and prints the precision, recall and F of their onsets. REFERENCE is a CSV
    table with the columns start and label, an Audacity label track or a Raven selection table.
    """
    from audiohelix.api.evaluate import evaluate

    result = evaluate(sites, reference, window=window, files=files, label_column=label_column)
    click.echo(json.dumps(asdict(result), indent=2) if as_json else _table(result))


def _table(result: "Evaluation") -> str:
    from rich.cells import cell_len

    rows = [["class", "motif", "events", "sites", "hits", "precision", "recall", "F"]]
    for score in result.classes:
        label = score.label if score.label.isprintable() else repr(score.label)
        counts = map(str, (score.motif or "-", score.events, score.sites, score.hits))
        rows.append([label, *counts, *_shares(score.precision, score.recall, score.f_measure)])
    rows.append(["overall", "", "", "", "", *_shares(result.precision, result.recall, result.f_measure)])

    label_width, *widths = (max(map(cell_len, column)) for column in zip(*rows, strict=True))
    lines = [
        "  ".join([label + " " * (label_width - cell_len(label)), *map(str.rjust, cells, widths)])
        for label, *cells in rows
    ]
    note = f"Window: {1000 * result.window:g} ms. Motifs without a class: {len(result.unpaired_motifs)}."
    return "\n".join([*lines, "", note])


def _shares(*shares: float) -> list[str]:
    return [f"{share:.3f}" for share in shares]
