"""What `discover`, `events` and `scan` do alike: find the audio, search it, store and report."""

import os
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from audiohelix.audio.files import AudioFile, SkippedFile, find_audio
from audiohelix.common.output import Output, claim_output
from audiohelix.common.version import __version__
from audiohelix.motifs.steps.sites import Findings
from audiohelix.report.run_report import warm_up, write_report
from audiohelix.run.results import Run
from audiohelix.run.store import save_run
from audiohelix.runners.base import Runner
from audiohelix.runners.choose import open_runner

PathLike = str | os.PathLike[str]
RunnerName = Literal["local", "docker", "dask"]
Search = Callable[[Sequence[AudioFile], Sequence[SkippedFile], Runner, Output], Findings]


def make_run(
    command: str,
    search: Search,
    audio: PathLike | Iterable[PathLike],
    output: PathLike,
    settings: dict[str, Any],
    runner: RunnerName | None,
    scheduler: str | None,
    earlier: Run | None = None,
    *,
    channel: int | None = None,
    timezone: str | None = None,
) -> Run:
    """`earlier` is the run whose motifs are scanned for."""
    sources = [Path(audio)] if isinstance(audio, str | os.PathLike) else [Path(each) for each in audio]
    files, skipped = find_audio(sources, channel, timezone)
    folder = Path(output)
    inputs = [*sources, earlier.folder] if earlier else sources
    with claim_output(folder, inputs) as claimed, open_runner(runner, scheduler, claimed.state) as jobs:
        warm_up()
        findings = search(files, skipped, jobs, claimed)
        libraries = {name: version(name) for name in ("numpy", "librosa", "scikit-learn")}
        run = Run(
            folder=folder,
            command=command,
            motifs=findings.motifs(folder),
            recordings=findings.library.recordings,
            skipped=findings.library.skipped,
            alphabet=earlier.alphabet if earlier else findings.alphabet(),
            settings=settings,
            versions={"audiohelix": __version__, **jobs.versions, **libraries},
        )
        save_run(run, findings.model(), claimed.draft)
        write_report(run, claimed.draft)
    return run
