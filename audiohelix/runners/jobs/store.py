"""Finished jobs on disk, each under a hash of all that decides its result."""

import hashlib
import io
import json
import zipfile
import zlib
from pathlib import Path

from audiohelix.common.storage import write_atomically
from audiohelix.suite.binaries import Toolset
from audiohelix.suite.jobs import Job, JobResult

FORMAT = 1
"""Part of each key, so that a result in another format is never looked up."""


def job_key(job: Job, toolset: Toolset) -> str:
    inputs = {name: hashlib.sha256(content).hexdigest() for name, content in job.inputs.items()}
    facts = [FORMAT, job.tool, toolset.checksums[job.tool], job.args, inputs, job.outputs]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


class JobStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._used: set[Path] = set()

    def get(self, key: str) -> JobResult | None:
        """None also for a result that a power cut damaged, which zip's checksums reveal."""
        try:
            with zipfile.ZipFile(self._use(key)) as archive:
                stdout = archive.read("stdout")
                names = [name for name in archive.namelist() if name != "stdout"]
                return JobResult(stdout, {name.removeprefix("files/"): archive.read(name) for name in names})
        except (OSError, EOFError, KeyError, NotImplementedError, zipfile.BadZipFile, zlib.error):
            return None

    def put(self, key: str, result: JobResult) -> None:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("stdout", result.stdout)
            for name, file in result.files.items():
                archive.writestr(f"files/{name}", file)
        write_atomically(self._use(key), content.getvalue())

    def drop_unused(self) -> None:
        for path in self.folder.glob("*"):
            if path not in self._used:
                path.unlink()

    def _use(self, key: str) -> Path:
        path = self.folder / f"{key}.zip"
        self._used.add(path)
        return path
