"""Find out whether jobs can run on this machine, and what would mend it."""

from contextlib import closing
from dataclasses import dataclass

from audiohelix.common.errors import ToolError
from audiohelix.runners import image
from audiohelix.suite import binaries, recipe


@dataclass(frozen=True)
class Checkup:
    findings: dict[str, str]
    ready: bool
    advice: str


def check_up() -> Checkup:
    paths = binaries.find_binaries()
    findings = dict.fromkeys(binaries.TOOLS, "missing")
    broken = False
    for tool, path in paths.items():
        try:
            findings[tool] = f"{binaries.version_of(tool, paths):<12}{path}"
        except ToolError:
            findings[tool], broken = f"{'broken':<12}{path}", True
    findings["docker"], has_image = _docker()
    return Checkup(findings, *_verdict(broken, has_image))


def _docker() -> tuple[str, bool | None]:
    """What to say, and whether the engine has our image. None if there is no engine."""
    try:
        with closing(image.connect()) as client:
            has_image = image.has_image(client)
            state = "is there" if has_image else "is built on first use"
            return f"{client.version()['Version']:<11} the image {image.IMAGE} {state}", has_image
    except ToolError as error:
        return f"{'optional':<12}{error}", None


def _verdict(broken: bool, has_image: bool | None) -> tuple[bool, str]:
    obstacle = recipe.obstacle()
    if broken:
        return False, "A binary does not run. To build them again: audiohelix setup --force"
    if binaries.is_built():
        return True, "Ready."
    if not binaries.missing_binaries():
        limits = f"{binaries.STOCK_MAX_LETTERS} letters at most. For {binaries.OUR_MAX_LETTERS}"
        return True, f"Ready, with a MEME that takes {limits}, run: audiohelix setup"
    if not obstacle:
        return False, "To get what is missing, run: audiohelix setup"
    if has_image:
        return True, "Ready. Jobs run in Docker."
    if has_image is not None:
        return False, "MEME cannot be built here, but in Docker it can. Run: audiohelix setup --docker"
    return False, f"{obstacle}\nThen run: audiohelix setup"
