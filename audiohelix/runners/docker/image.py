"""Build the image in which `--runner docker` runs its jobs."""

import io
import logging
import tarfile
from collections import deque
from pathlib import Path

from docker.client import DockerClient
from docker.errors import ImageNotFound

from audiohelix.common.errors import ToolError
from audiohelix.common.progress import stage
from audiohelix.common.version import __version__
from audiohelix.runners.docker.engine import engine_errors, keep_hub_login_only
from audiohelix.suite import sources
from audiohelix.suite.binaries import RECIPE

logger = logging.getLogger(__name__)

IMAGE = f"audiohelix-worker:{__version__}-r{RECIPE}"
PACKAGE = Path(__file__).parents[2]
WORKER_LAYERS = ("common", "suite", "runners")


def has_image(client: DockerClient) -> bool:
    with engine_errors(f"looking for {IMAGE}"):
        try:
            client.images.get(IMAGE)
        except ImageNotFound:
            return False
        return True


def build_image(client: DockerClient, archive: Path | None = None) -> None:
    """Without MEME's source `archive`, the build downloads it."""
    logger.warning("Building the image %s. This takes a few minutes, once.", IMAGE)
    keep_hub_login_only(client)
    context = build_context(archive)
    last_lines: deque[str] = deque(maxlen=15)
    with engine_errors(f"building {IMAGE}"), stage("Building the image"):
        # The host's network, because package mirrors and proxies are often reachable only from there.
        events = client.api.build(
            fileobj=context,
            custom_context=True,
            target="jobs",
            tag=IMAGE,
            network_mode="host",
            rm=True,
            forcerm=True,
            decode=True,
        )
        for event in events:
            last_lines.extend(event.get("stream", "").splitlines(keepends=True))
            if "error" in event:
                raise ToolError(f"Building {IMAGE} failed:\n{''.join(last_lines)}{event['error']}")


def build_context(archive: Path | None) -> io.BytesIO:
    """Laid out as the repository is. A wheel carries `docker/` inside the package."""
    recipes = next(folder for folder in (PACKAGE / "docker", PACKAGE.parent / "docker") if folder.is_dir())
    files = {"Dockerfile": recipes / "Dockerfile", "docker/make-keys": recipes / "make-keys"}
    if archive:
        files[f"docker/{sources.ARCHIVE}"] = archive
    for layer in WORKER_LAYERS:
        modules = sorted((PACKAGE / layer).rglob("*.py"))
        files |= {f"audiohelix/{path.relative_to(PACKAGE).as_posix()}": path for path in modules}
    context = io.BytesIO()
    with tarfile.open(fileobj=context, mode="w", dereference=True) as tar:
        for name, path in files.items():
            member = tar.gettarinfo(path, name)
            # A rootless engine cannot unpack files that belong to a user it does not know.
            member.uid, member.gid, member.uname, member.gname = 0, 0, "root", "root"
            tar.addfile(member, io.BytesIO(path.read_bytes()))
    context.seek(0)
    return context
