"""Judge one try at a job, and try again. The same rules hold wherever it runs."""

import os
import signal
from collections.abc import Callable
from dataclasses import dataclass

from audiohelix.common.errors import InputError, ToolError
from audiohelix.suite.jobs import Job, JobResult
from audiohelix.suite.meme import MEME_XML

TRIES = 2
TIME_LIMIT_VARIABLE = "AUDIOHELIX_JOB_TIMEOUT"


@dataclass(frozen=True)
class Attempt:
    status: int | None
    """The exit status, minus the number of the signal that ended it, or None if it ran out of time."""
    stderr: bytes
    result: JobResult


def run_with_retry(job: Job, attempt: Callable[[], Attempt]) -> JobResult:
    for _ in range(TRIES):
        outcome = attempt()
        fault = _fault(job, outcome)
        if not fault:
            return outcome.result
    said = outcome.stderr.decode(errors="replace").strip()[-1500:]
    message = f"The job '{job.name}' failed {TRIES} times: {job.tool} {fault}."
    raise ToolError(f"{message} It said:\n{said}" if said else message)


def chosen_time_limit() -> float | None:
    """The user's limit in seconds, which takes the place of each job's own."""
    text = os.environ.get(TIME_LIMIT_VARIABLE)
    if not text:
        return None
    if not text.replace(".", "", 1).isdecimal() or not float(text):
        raise InputError(f"{TIME_LIMIT_VARIABLE} must be a number of seconds above 0, not {text!r}.")
    return float(text)


def _fault(job: Job, attempt: Attempt) -> str | None:
    if attempt.status is None:
        return f"was stopped after {job.time_limit:g} s (set {TIME_LIMIT_VARIABLE} to allow more)"
    if attempt.status < 0:
        return f"crashed ({signal.strsignal(-attempt.status)})"
    xml = attempt.result.files.get(MEME_XML)
    xml_is_whole = xml is not None and xml.rstrip().endswith(b"</MEME>")
    # MEME writes its XML once the search is over. A user's own then exits 1 if it cannot make its web page.
    if attempt.status and not (attempt.status == 1 and xml_is_whole):
        return f"exited with status {attempt.status}"
    for name in job.outputs:
        if not attempt.result.files.get(name):
            return f"wrote no {name}"
    # On a full disk MEME exits 0 and leaves its file cut off, which must not be stored as a result.
    if xml is not None and not xml_is_whole:
        return "left its meme.xml unfinished (is the disk for temporary files full?)"
    return None
