"""`scan`: a run's motifs in new audio."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from audiohelix.api.runs import PathLike, RunnerName, make_run
from audiohelix.audio.metadata.began import Clock, TimeSource
from audiohelix.motifs.scan import with_encoder
from audiohelix.reviewing.scanning import ReviewedScan
from audiohelix.run.lessons import follow_lessons, read_lessons
from audiohelix.run.results import Run
from audiohelix.run.store import load_model, load_run

_NEVER = 2.0  # Above any similarity.


def scan(
    run: Run | PathLike,
    audio: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    model: PathLike | None = None,
    channel: int | None = None,
    timezone: str | None = None,
    time_source: TimeSource | None = None,
    time_pattern: str | None = None,
    display_timezone: str | None = None,
    runner: RunnerName | None = None,
    scheduler: str | None = None,
) -> Run:
    """Find the motifs of `run` in other audio, and write the same tables and report to `output`.

    Every motif keeps its rank, also where it has no site. The audio that `run` was made from is not needed.
    After a review, sites carry their motif's name, rejected motifs are skipped, and a motif with rejected
    sites asks for a closer match. Sounds that were parted, accepted or resized pass that on to their like.

        later = audiohelix.scan("out", "next-week/", "out-next-week")

    Args:
        run: What `discover` or `events` returned, or its folder.
        audio: A folder or a file, or several.
        output: A new or empty folder, or that of an earlier scan, which is replaced.
        model: Where the speech model of `run` is, if it has moved. One with other weights is refused.
        channel: Listen to this channel alone, counted from 1. By default all that hold sound are mixed.
        timezone: That of the recorder's clock, such as "Europe/London" or "+02:00", where a file states none.
        time_source: The one place to take a file's clock time from, such as "name" or "guano".
        time_pattern: How names give the clock time, as for `strftime`: "%d%m%y_%H%M%S".
        display_timezone: The zone in whose hours the report and the counts are shown.
        runner: Where FIMO runs, as for `discover`.
        scheduler: The address of a Dask cluster other than the compose service.

    Raises:
        InputError: The run, the audio or the output folder cannot be used.
        ToolError: A binary, container or worker is missing or failed.
    """
    earlier = load_run(run.folder if isinstance(run, Run) else Path(run))
    stored = with_encoder(load_model(earlier.folder), os.fspath(model) if model else None)
    lessons = read_lessons(earlier)
    patterns = [
        replace(each, min_similarity=min(_NEVER, lessons[rank].threshold(each.min_similarity)))
        for rank, each in enumerate(stored.patterns, 1)
    ]

    def as_reviewed(found: Run) -> Run:
        pairs = zip(found.motifs, earlier.motifs, strict=False)  # The review may have made more.
        motifs = tuple(replace(ours, parts=theirs.parts) for ours, theirs in pairs)
        motifs += found.motifs[len(motifs) :]
        return follow_lessons(replace(found, motifs=motifs), lessons)

    search = ReviewedScan(earlier, replace(stored, patterns=patterns))
    return make_run(
        "scan",
        search,
        audio,
        output,
        earlier.settings,
        runner,
        scheduler,
        others=[earlier.folder],
        finish=as_reviewed,
        channel=channel,
        clock=Clock(timezone, time_source, time_pattern),
        display_timezone=display_timezone,
    )
