"""`find`: the places of sounds that are known by example."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from audiohelix.api.runs import PathLike, RunnerName, make_run
from audiohelix.audio.metadata.began import Clock, TimeSource
from audiohelix.motifs.examples.clips import list_examples
from audiohelix.motifs.find import find_examples
from audiohelix.motifs.settings import MOST_MOTIFS, Settings
from audiohelix.run.results import Run


def find(
    examples: PathLike,
    audio: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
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
    """Find the copies and takes of `examples` in `audio`, and write tables and a report to `output`.

    Each sound becomes a motif with its name. One that is not in the audio has no sites.

        run = audiohelix.find("calls/", "night/", "out")
        counts = {motif.name: len(motif.sites) for motif in run.motifs}

    Args:
        examples: A clip, or a folder with a clip or a subfolder of clips for each sound.
        audio: A folder or a file, or several.
        output: A new or empty folder, or that of an earlier run, which is replaced.
        min_frequency: The bottom of the band to listen to, in Hz.
        max_frequency: Its top. By default the audio and the examples decide both.
        seed: The same input and seed give the same result.
        channel: Listen to this channel of the audio alone, counted from 1. An example's channels are mixed.
        timezone: That of the recorder's clock, such as "Europe/London" or "+02:00", where a file states none.
        time_source: The one place to take a file's clock time from, such as "name" or "guano".
        time_pattern: How names give the clock time, as for `strftime`: "%d%m%y_%H%M%S".
        display_timezone: The zone in whose hours the report and the counts are shown.
        runner: Where MEME runs, as for `discover`.
        scheduler: The address of a Dask cluster other than the compose service.

    Raises:
        InputError: An example, the audio, the output folder or a setting cannot be used.
        ToolError: A binary, container or worker is missing or failed.
    """
    settings = Settings(
        min_frequency=min_frequency, max_frequency=max_frequency, max_motifs=MOST_MOTIFS, seed=seed
    )
    search = partial(find_examples, list_examples(Path(examples)), settings)
    stored = {
        "examples": str(examples),
        "min_frequency": min_frequency,
        "max_frequency": max_frequency,
        "seed": seed,
    }
    return make_run(
        "find",
        search,
        audio,
        output,
        stored,
        runner,
        scheduler,
        others=[Path(examples)],
        channel=channel,
        clock=Clock(timezone, time_source, time_pattern),
        display_timezone=display_timezone,
    )
