"""The tables that `tap query` prints."""

import sys
from collections.abc import Sequence

import click
from rich.cells import cell_len

from audiohelix.api.tap import TapMatch, TapResult
from audiohelix.tapping.titles import without_controls

HEADER = ("rank", "score", "title", "time", "notes", "part", "melody")


def print_matches(results: Sequence[TapResult]) -> None:
    text = "\n\n".join(map(_table, results))
    if text:  # A title in a script that the terminal lacks must not end the command.
        encoding = sys.stdout.encoding or "utf-8"
        click.echo(text.encode(encoding, "replace").decode(encoding))


def _table(result: TapResult) -> str:
    rows = [HEADER, *(_row(rank, match) for rank, match in enumerate(result.matches, 1))]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = [f"{result.query or 'Keyboard'}: {len(result.taps)} taps"]
    for row in rows:
        cells = (cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        lines.append("  ".join(cells).rstrip())
    return "\n".join(map(without_controls, lines))


def _row(rank: int, match: TapMatch) -> tuple[str, ...]:
    time, notes = f"{_clock(match.start)}-{_clock(match.end)}", f"{match.first_note}-{match.last_note}"
    return f"{rank:4}", f"{match.score:.3f}", match.title, time, notes, match.part, match.melody


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))
