"""Find out whether jobs can run on this machine, and what would mend it."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace

from audiohelix.common.errors import ToolError
from audiohelix.runners.base import Backend
from audiohelix.runners.docker import engine, image
from audiohelix.runners.docker.container import DockerBackend
from audiohelix.runners.local.backend import LocalBackend
from audiohelix.suite import binaries, recipe
from audiohelix.suite.trial import try_binaries

TRIAL_SECONDS = 60


@dataclass(frozen=True)
class Checkup:
    findings: dict[str, str]
    ready: bool
    advice: str


def check_up() -> Checkup:
    paths = binaries.find_binaries()
    findings = dict.fromkeys(binaries.TOOLS, "missing")
    for tool, path in paths.items():
        try:
            findings[tool] = f"{binaries.version_of(tool, paths):<12}{path}"
        except ToolError:
            findings[tool] = f"{'broken':<12}{path}"
    findings["docker"], has_image = _docker()
    return Checkup(findings, *_verdict(has_image))


def _docker() -> tuple[str, bool | None]:
    """What to say, and whether the engine has our image. None if there is no engine."""
    try:
        with closing(engine.connect()) as client, engine.engine_errors("asking for its version"):
            has_image = image.has_image(client)
            state = "is there" if has_image else "is built on first use"
            return f"{client.version()['Version']:<11} the image {image.IMAGE} {state}", has_image
    except ToolError as error:
        return f"{'optional':<12}{error}", None


def _verdict(has_image: bool | None) -> tuple[bool, str]:
    """In the order in which a run chooses where its jobs go."""
    if binaries.is_built():
        return _trial(LocalBackend, "", "To build them again: audiohelix setup --force")
    if not binaries.missing_binaries():
        limits = f"{binaries.STOCK_MAX_LETTERS} letters at most. For {binaries.OUR_MAX_LETTERS}"
        remark = f" Your own MEME takes {limits}, run: audiohelix setup"
        return _trial(LocalBackend, remark, "To build others in their place: audiohelix setup")
    obstacle = recipe.obstacle()
    if not obstacle:
        return False, "To get what is missing, run: audiohelix setup"
    if has_image:
        mend = "To build them again: audiohelix setup --docker --force"
        return _trial(DockerBackend, " Jobs run in Docker.", mend)
    if has_image is not None:
        return False, "MEME cannot be built here, but in Docker it can. Run: audiohelix setup --docker"
    return False, f"{obstacle}\nThen run: audiohelix setup"


def _trial(open_backend: Callable[[], Backend], remark: str, mend: str) -> tuple[bool, str]:
    try:
        with ExitStack() as cleanup:
            backend = open_backend()
            cleanup.callback(backend.stop)
            try_binaries(lambda job: backend.run(replace(job, time_limit=TRIAL_SECONDS))[0])
    except (ToolError, OSError) as error:
        return False, f"The binaries fail a trial search. {error}\n{mend}"
    return True, f"Ready. A trial search gave the right answer.{remark}"
