"""The few lines with which `discover`, `events`, `find` and `scan` end."""

from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from audiohelix.run.results import Hearing, Run

SHOWN = 10


def print_summary(run: "Run", nothing: str) -> None:
    """`nothing` opens the sentence that stands where there are no sites."""
    motifs = [motif for motif in run.motifs if motif.sites]
    seconds = sum(recording.duration for recording in run.recordings)
    length = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:,.0f} min"
    searched = f"in {_counted(len(run.recordings), 'file')} ({length})"
    if not motifs:
        click.echo(f"{nothing} {searched}.")
    else:
        sites = sum(len(motif.sites) for motif in motifs)
        click.echo(f"Found {_counted(len(motifs), 'motif')} with {_counted(sites, 'site')} {searched}.\n")
        click.echo("motif  seconds  sites  files  kind")
        for motif in motifs[:SHOWN]:
            files = len({site.file for site in motif.sites})
            typical = f"{motif.duration:7.{2 if motif.duration >= 0.1 else 3}f}"
            row = f"{motif.rank:5}  {typical}  {len(motif.sites):5}  {files:5}  {motif.kind}  {motif.name}"
            click.echo(row.rstrip())
        click.echo(f"and {len(motifs) - SHOWN} more\n" if len(motifs) > SHOWN else "")
    heard = {motif.name for motif in motifs}
    if absent := dict.fromkeys(each.name for each in run.motifs if each.name and each.name not in heard):
        click.echo(f"Not found: {', '.join(absent)}.")
    if alone := sum(sound.motif is None for sound in run.sounds):
        click.echo(f"Of the {_counted(len(run.sounds), 'sound')} in sounds.csv, {alone:,} have no motif.")
    in_speech = any(x.kind == "phrase" and x.alphabet and not x.alphabet.motifs for x in motifs)
    for hearing in [each for each in run.hearings if each.folder.endswith("takes")] or run.hearings[-1:]:
        click.echo(_listened(hearing, with_units=not in_speech))
    if in_speech and run.command == "discover" and not run.settings.get("model"):
        click.echo("It heard running speech. With --model openai/whisper-base it finds more of the words.")
    if run.skipped:
        click.echo(f"Skipped {_counted(len(run.skipped), 'file')}; the report says why.")
    click.echo(f"Report: {click.format_filename(run.report)}")


def _listened(heard: "Hearing", with_units: bool) -> str:
    low, high = (
        f"{hz / 1000:.3g} kHz" if hz >= 999.5 else f"{hz:.3g} Hz" for hz in (heard.low_hz, heard.high_hz)
    )
    units = {
        "syllables": ", for syllables",
        "calls": ", for whole calls",
        "whistles": ", for whistles",
        "words": ", for whole calls or words",
        "clips": ", for the timbre of whole recordings",
    }.get(heard.features if with_units else "", "")
    return f"Listened from {low} to {high} in frames of {_rounded(1000 * heard.frame_seconds)} ms{units}."


def _rounded(number: float) -> str:
    """To two figures, and never with an exponent."""
    return f"{float(f'{number:.2g}'):,g}"


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
