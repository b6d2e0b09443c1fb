"""`audiohelix evaluate`"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from audiohelix.cli import options

if TYPE_CHECKING:
    from audiohelix.labels.score import Evaluation


@click.command("evaluate", epilog="Example: audiohelix evaluate out labels.txt --overlap 0.5")
@click.argument("sites", metavar="RUN", type=options.PATH)
@click.argument("reference", type=options.PATH)
@click.option(
    "--window",
    type=float,
    default=0.04,
    show_default=True,
    metavar="SECONDS",
    help="How far a site may start from a labelled event.",
)
@click.option(
    "--overlap",
    type=float,
    metavar="SHARE",
    help="Match by overlap instead: how much of their time a site and an event must share, such as 0.5.",
)
@click.option("--file", "files", multiple=True, metavar="NAME", help="Score only this recording. Repeatable.")
@click.option("--label-column", metavar="NAME", help="The column, or Praat tier, that holds the classes.")
@click.option("--file-column", metavar="NAME", help="The column that names the recordings, or 'none'.")
@options.as_json
@options.common
def command(
    sites: Path,
    reference: Path,
    window: float,
    overlap: float | None,
    files: tuple[str, ...],
    label_column: str | None,
    file_column: str | None,
    as_json: bool,
) -> None:
    """Score a run's sites against your own labels.

    Pairs each class with a motif, and prints the precision, recall and F, and the V-measure. RUN is a run's
    folder or a sites.csv. REFERENCE is a CSV table with the columns start and label, or labels from Audacity,
    Raven, Praat, Sonic Visualiser, Kaleidoscope or BirdNET, or a folder of such files.
    """
    from audiohelix.api.evaluate import evaluate

    result = evaluate(
        sites,
        reference,
        window=window,
        overlap=overlap,
        files=files,
        label_column=label_column,
        file_column=file_column,
    )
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
    rule = f"Overlap: {result.overlap:g}" if result.overlap else f"Window: {1000 * result.window:g} ms"
    lines += ["", f"{rule}. Motifs without a class: {len(result.unpaired_motifs)}."]
    if result.v_measure is not None:
        lines.append(
            f"V-measure: {result.v_measure:.3f} (homogeneity {result.homogeneity:.3f}, completeness "
            f"{result.completeness:.3f}), on the {result.found:.1%} of events that have a site."
        )
    return "\n".join(lines)


def _shares(*shares: float) -> list[str]:
    return [f"{share:.3f}" for share in shares]
