"""Run jobs as child processes, one for each core."""

import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from audiohelix.common.errors import ToolError
from audiohelix.common.parallel import core_count
from audiohelix.runners.jobs.attempts import Attempt, run_with_retry
from audiohelix.suite.binaries import Toolset, describe, require_binaries
from audiohelix.suite.jobs import Job, JobResult
from audiohelix.suite.scratch import Scratch

CHECK_SECONDS = 0.5


class LocalBackend:
    def __init__(self) -> None:
        self._paths = require_binaries()
        self.toolsets = [describe(self._paths)]
        self.slots = core_count()
        self._scratch = Scratch()

    def run(self, job: Job, abandoned: Callable[[], bool] = lambda: False) -> tuple[JobResult, Toolset]:
        """The process is killed once `abandoned` says that no one waits for it."""
        return run_with_retry(job, lambda: self._attempt(job, abandoned)), self.toolsets[0]

    def stop(self) -> None:
        self._scratch.close()

    def _attempt(self, job: Job, abandoned: Callable[[], bool]) -> Attempt:
        with tempfile.TemporaryDirectory(dir=self._scratch.folder, ignore_cleanup_errors=True) as temporary:
            folder = Path(temporary)
            for name, content in job.inputs.items():
                (folder / name).write_bytes(content)
            deadline = time.monotonic() + job.time_limit
            with self._scratch.start([self._paths[job.tool], *job.args], folder) as process:
                while True:
                    try:
                        stdout, stderr = process.communicate(timeout=CHECK_SECONDS)
                        break
                    except subprocess.TimeoutExpired as running:
                        if abandoned():
                            process.kill()
                            raise ToolError(f"The job '{job.name}' was called off.") from None
                        if time.monotonic() > deadline:
                            process.kill()
                            return Attempt(None, running.stderr or b"", JobResult(b"", {}))
            files = {name: (folder / name).read_bytes() for name in job.outputs if (folder / name).exists()}
            return Attempt(process.returncode, stderr, JobResult(stdout, files))
