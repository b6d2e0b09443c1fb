"""One call of one binary. A job carries its input files and returns its output files."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Job:
    name: str
    """What error messages call it."""
    tool: str
    args: tuple[str, ...]
    inputs: Mapping[str, bytes] = field(repr=False)
    """Files that the tool finds in its working folder, by name."""
    outputs: tuple[str, ...] = ()
    """Files that it must leave there."""
    time_limit: float = 600
    """Seconds after which it counts as hung."""


@dataclass(frozen=True)
class JobResult:
    stdout: bytes
    files: Mapping[str, bytes]
