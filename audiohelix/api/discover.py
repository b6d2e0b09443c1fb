"""`discover`: the motifs of a library or a long recording."""

import os
from collections.abc import Iterable
from dataclasses import asdict
from functools import partial

from audiohelix.api.runs import PathLike, RunnerName, make_run
from audiohelix.audio.metadata.began import Clock, TimeSource
from audiohelix.motifs.methods.choose import for_discover
from audiohelix.motifs.pipeline import find_motifs
from audiohelix.motifs.settings import Preset, Settings
from audiohelix.run.results import Run
from audiohelix.sequencing.dictionary import DictionaryKind


def discover(
    audio: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    preset: Preset = "default",
    min_duration: float | None = None,
    max_duration: float | None = None,
    min_sites: int = 2,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
    max_motifs: int = 50,
    dictionary: DictionaryKind | None = None,
    atoms: int | None = None,
    layers: int | None = None,
    metasymbols: bool | None = None,
    seed: int = 0,
    model: PathLike | None = None,
    channel: int | None = None,
    timezone: str | None = None,
    time_source: TimeSource | None = None,
    time_pattern: str | None = None,
    display_timezone: str | None = None,
    runner: RunnerName | None = None,
    scheduler: str | None = None,
) -> Run:
    """Find the sounds that repeat in `audio`, and write tables, logos, clips and a report to `output`.

        run = audiohelix.discover("sounds/", "out", min_sites=3)
        run.motifs[0].kind, run.motifs[0].sites[0].start

    Args:
        audio: A folder or a file, or several.
        output: A new or empty folder, or that of an earlier run, which is replaced.
        preset: "paper" is the published method with its settings.
        min_duration: The shortest sound, in seconds. By default a few frames for takes, and 0.2 for copies.
        max_duration: The longest sound, in seconds. Longer takes are left out, and longer copies cut to it.
        min_sites: How often a sound must occur.
        min_frequency: The bottom of the band to listen to, in Hz. By default the band follows the audio.
        max_frequency: Its top. If only the bottom is given: 10,000, or six times that if it is more.
        max_motifs: How many motifs to report at most.
        dictionary: How the sounds that letters stand for are learned.
        atoms: How many of them.
        layers: How many of them describe each frame, strongest first.
        metasymbols: Write a frame's layers as one letter.
        seed: The same input and seed give the same result.
        model: A pretrained speech model to find words with, such as "openai/whisper-base", or its folder.
        channel: Listen to this channel alone, counted from 1. By default all that hold sound are mixed.
        timezone: That of the recorder's clock, such as "Europe/London" or "+02:00", where a file states none.
        time_source: The one place to take a file's clock time from, such as "name" or "guano".
        time_pattern: How names give the clock time, as for `strftime`: "%d%m%y_%H%M%S".
        display_timezone: The zone in whose hours the report and the counts are shown.
        runner: Where the work runs. "local" by default, or "docker" where it cannot be built.
        scheduler: The address of a Dask cluster other than the compose service.

    Raises:
        InputError: The audio, the output folder or a setting cannot be used.
        ToolError: A binary, container or worker is missing or failed.
    """
    settings = Settings(
        preset=preset,
        min_duration=min_duration,
        max_duration=max_duration,
        min_sites=min_sites,
        min_frequency=min_frequency,
        max_frequency=max_frequency,
        max_motifs=max_motifs,
        dictionary=dictionary,
        atoms=atoms,
        layers=layers,
        metasymbols=metasymbols,
        seed=seed,
        model=os.fspath(model) if model else None,
    )
    search = partial(find_motifs, partial(for_discover, settings))
    return make_run(
        "discover",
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
