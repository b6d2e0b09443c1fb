"""`events`: the short events that recur in recordings, with their onsets."""

import logging
from collections.abc import Iterable
from dataclasses import asdict
from functools import partial

from audiohelix.api.runs import PathLike, RunnerName, make_run
from audiohelix.audio.metadata.began import Clock, TimeSource
from audiohelix.motifs.event_settings import EventSettings
from audiohelix.motifs.methods.choose import for_events
from audiohelix.motifs.pipeline import find_motifs
from audiohelix.motifs.settings import Preset
from audiohelix.run.results import Run
from audiohelix.sequencing.coding import DictionaryKind

log = logging.getLogger(__name__)


def events(
    audio: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    classes: int | None = None,
    preset: Preset = "default",
    dictionary: DictionaryKind | None = None,
    atoms: int | None = None,
    layers: int | None = None,
    metasymbols: bool | None = None,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
    seed: int = 0,
    channel: int | None = None,
    timezone: str | None = None,
    time_source: TimeSource | None = None,
    time_pattern: str | None = None,
    display_timezone: str | None = None,
    runner: RunnerName | None = None,
    scheduler: str | None = None,
) -> Run:
    """Find the classes of short events in `audio`, and write tables, logos, clips and a report to `output`.

    Each class is a motif of the run, and each event a site that starts at its onset.

    Args:
        audio: A folder or a file, or several.
        output: A new or empty folder, or that of an earlier run, which is replaced.
        classes: How many kinds of event there are. By default that is found.
        preset: "paper" is the published method with PCA and 15 metasymbols.
        dictionary: How the sounds that letters stand for are learned.
        atoms: How many of them.
        layers: How many of them describe each frame, strongest first.
        metasymbols: Write a frame's layers as one letter.
        min_frequency: The bottom of the band to listen to, in Hz.
        max_frequency: Its top. With neither, the band follows the audio, so bats need no option.
        seed: The same input and seed give the same result.
        channel: Listen to this channel alone, counted from 1. By default all that hold sound are mixed.
        timezone: That of the recorder's clock, such as "Europe/London" or "+02:00", where a file states none.
        time_source: The one place to take a file's clock time from, such as "name" or "guano".
        time_pattern: How names give the clock time, as for `strftime`: "%d%m%y_%H%M%S".
        display_timezone: The zone in whose hours the report and the counts are shown.
        runner: Where MEME runs. "local" by default, or "docker" where it cannot be built.
        scheduler: The address of a Dask cluster other than the compose service.

    Raises:
        InputError: The audio, the output folder or a setting cannot be used.
        ToolError: A binary, container or worker is missing or failed.

    Example:
        >>> run = audiohelix.events("yard.flac", "yard", classes=2)
        >>> onsets = [site.start for site in run.motifs[0].sites]
    """
    settings = EventSettings(
        classes=classes,
        preset=preset,
        min_frequency=min_frequency,
        max_frequency=max_frequency,
        dictionary=dictionary,
        atoms=atoms,
        layers=layers,
        metasymbols=metasymbols,
        seed=seed,
    )
    search = partial(find_motifs, partial(for_events, settings))
    run = make_run(
        "events",
        search,
        audio,
        output,
        asdict(settings),
        runner,
        scheduler,
        channel=channel,
        clock=Clock(timezone, time_source, time_pattern),
        display_timezone=display_timezone,
    )
    if 0 < len(run.motifs) < (classes or 0):
        log.warning("Found only %d of the %d classes asked for.", len(run.motifs), classes)
    return run
