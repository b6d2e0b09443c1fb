"""Run jobs as child processes, one for each core."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from audiohelix.common.parallel import core_count
from audiohelix.runners.attempts import Attempt, run_with_retry
from audiohelix.runners.base import Finished, on_threads
from audiohelix.suite.binaries import describe, require_binaries
from audiohelix.suite.jobs import Job, JobResult
from audiohelix.suite.scratch import Scratch

LONGEST_WAIT = 2e6
"""In seconds. `poll` takes no more."""


class LocalBackend:
    def __init__(self) -> None:
        self._paths = require_binaries()
        self.toolset = describe(self._paths)
        self._scratch = Scratch()

    def execute(self, jobs: Sequence[Job]) -> Finished:
        return on_threads(self.run, jobs, core_count())

    def run(self, job: Job) -> JobResult:
        return run_with_retry(job, self._attempt)

    def close(self) -> None:
        self._scratch.close()

    def _attempt(self, job: Job) -> Attempt:
        with tempfile.TemporaryDirectory(dir=self._scratch.folder, ignore_cleanup_errors=True) as temporary:
            folder = Path(temporary)
            for name, content in job.inputs.items():
                (folder / name).write_bytes(content)
            with self._scratch.start([self._paths[job.tool], *job.args], folder) as process:
                try:
                    stdout, stderr = process.communicate(timeout=min(job.time_limit, LONGEST_WAIT))
                except subprocess.TimeoutExpired as hung:
                    process.kill()
                    return Attempt(None, hung.stderr or b"", JobResult(b"", {}))
            files = {name: (folder / name).read_bytes() for name in job.outputs if (folder / name).exists()}
            return Attempt(process.returncode, stderr, JobResult(stdout, files))
