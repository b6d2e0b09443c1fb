"""`audiohelix evaluate`"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from audiohelix.cli import options

if TYPE_CHECKING:
    from audiohelix.labels.score import Evaluation

_TEXT = {"words": "speech", "phrases": "syllables"}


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
@click.option("--label-column", metavar="NAME", help="The column, or the tier, that holds the classes.")
@click.option("--file-column", metavar="NAME", help="The column that names the recordings, or 'none'.")
@click.option("--kind", type=click.Choice(["take", "copy", "phrase"]), help="Score only motifs of this kind.")
@click.option(
    "--measure",
    type=click.Choice(["onsets", "types", "files", "sounds", "words", "phrases"]),
    help="Score as the benchmarks do. It sets the defaults of --overlap, --top and --min-events.",
)
@click.option("--top", type=int, metavar="N", help="Score only the first N motifs.")
@click.option("--min-events", type=int, metavar="N", help="Leave out the classes that have fewer events.")
@click.option("--widen", type=float, metavar="SECONDS", help="Draw out shorter sites to this length.")
@options.as_json
@options.common
def command(sites: Path, reference: Path, as_json: bool, **settings: Any) -> None:
    """Score a run's sites against your own labels.

    Pairs each class with a motif, and prints the precision, recall and F, and the V-measure. RUN is a run's
    folder or a sites.csv. REFERENCE is a CSV table with the columns start and label, or labels from Audacity,
    Raven, Praat, ELAN, Sonic Visualiser, Kaleidoscope or BirdNET, or a folder of such files.
    """
    from audiohelix.api.evaluate import evaluate

    result = evaluate(sites, reference, **settings)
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
    if result.measure:
        rule = f"Measure: {result.measure}" + ("" if result.measure in ("files", "phrases") else f". {rule}")
    unpaired = (
        "" if result.measure == "sounds" else f" Motifs without a class: {len(result.unpaired_motifs)}."
    )
    lines += ["", f"{rule}.{unpaired}"]
    if result.measure in ("words", "phrases"):
        lines.append(f"Overall recall is the share of the labelled {_TEXT[result.measure]} that hits cover.")
    if result.v_measure is not None:
        lines.append(
            f"V-measure: {result.v_measure:.3f} (homogeneity {result.homogeneity:.3f}, completeness "
            f"{result.completeness:.3f}), on the {result.found:.1%} of events that have a site."
        )
    return "\n".join(lines)


def _shares(*shares: float) -> list[str]:
    return [f"{share:.3f}" for share in shares]
