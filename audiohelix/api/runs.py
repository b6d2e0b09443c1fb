"""What `discover`, `events` and `scan` do alike: find the audio, search it, store and report."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from audiohelix.audio.finding.files import AudioFile, SkippedFile, find_audio
from audiohelix.audio.metadata.began import Clock
from audiohelix.audio.metadata.zones import parse_timezone
from audiohelix.common.output import Output, claim_output
from audiohelix.common.version import __version__
from audiohelix.motifs.steps.sites import Outcome
from audiohelix.report.run_report import warm_up, write_report
from audiohelix.run.results import Run, logo_name
from audiohelix.run.sounds import with_motifs
from audiohelix.run.store import save_run
from audiohelix.runners.base import Runner
from audiohelix.runners.choose import open_runner

PathLike = str | os.PathLike[str]
RunnerName = Literal["local", "docker", "dask"]
Search = Callable[[Sequence[AudioFile], Sequence[SkippedFile], Runner, Output], Outcome]


def make_run(
    command: str,
    search: Search,
    audio: PathLike | Iterable[PathLike],
    output: PathLike,
    settings: dict[str, Any],
    runner: RunnerName | None,
    scheduler: str | None,
    *,
    others: Sequence[Path] = (),
    finish: Callable[[Run], Run] = lambda run: run,
    channel: int | None = None,
    clock: Clock,
    display_timezone: str | None,
) -> Run:
    """`others` are inputs beside the audio. `finish` has the last word on the run before it is stored."""
    sources = [Path(audio)] if isinstance(audio, str | os.PathLike) else [Path(each) for each in audio]
    if parse_timezone(display_timezone):
        settings = settings | {"display_timezone": str(display_timezone)}
    files, skipped = find_audio(sources, channel, clock)
    folder = Path(output)
    inputs = [*sources, *others]
    with claim_output(folder, inputs) as claimed, open_runner(runner, scheduler, claimed.state) as jobs:
        warm_up()
        outcome = search(files, skipped, jobs, claimed)
        libraries = {name: version(name) for name in ("numpy", "librosa", "scikit-learn")}
        run = Run(
            folder=folder,
            command=command,
            motifs=tuple(replace(each, logo=folder / logo_name(each.rank)) for each in outcome.motifs),
            recordings=outcome.recordings,
            skipped=outcome.skipped,
            alphabet=outcome.model.readings[0].alphabet,
            settings=settings,
            versions={"audiohelix": __version__, **jobs.versions, **libraries},
            hearings=outcome.model.hearings(),
            parameters=outcome.parameters,
        )
        run = finish(run)
        run = replace(run, sounds=with_motifs(outcome.sounds or (), run.motifs))
        save_run(run, outcome.model, claimed.draft, with_sounds=outcome.sounds is not None)
        write_report(run, claimed.draft, jobs)
    return run
