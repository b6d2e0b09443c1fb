"""Reach the Docker engine, and build the project's image on it."""

import io
import logging
import tarfile
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from docker.client import DockerClient
from docker.errors import DockerException, ImageNotFound

from audiohelix.common.errors import ToolError
from audiohelix.common.progress import stage
from audiohelix.common.version import __version__
from audiohelix.suite.binaries import RECIPE

logger = logging.getLogger(__name__)

IMAGE = f"audiohelix-worker:{__version__}-r{RECIPE}"
PACKAGE = Path(__file__).parent.parent
WORKER_LAYERS = ("common", "suite", "runners")


def connect() -> DockerClient:
    """The engine that `DOCKER_HOST` names, or else this machine's."""
    try:
        client = DockerClient.from_env(timeout=20, max_pool_size=256)
    except DockerException as error:
        if "Permission denied" in str(error):
            raise ToolError("Docker refuses this user. Join the group `docker`, and log in again.") from None
        raise ToolError("Docker does not answer. Start it, or set DOCKER_HOST to where it runs.") from None
    client.api.timeout = None  # A build step or a job may be silent for long.
    return client


@contextmanager
def engine_errors(doing: str) -> Iterator[None]:
    try:
        yield
    except (DockerException, OSError) as error:
        raise ToolError(f"Docker failed while {doing}: {getattr(error, 'explanation', error)}") from None


def has_image(client: DockerClient) -> bool:
    with engine_errors(f"looking for {IMAGE}"):
        try:
            client.images.get(IMAGE)
        except ImageNotFound:
            return False
        return True


def build_image(client: DockerClient) -> None:
    logger.warning("Building the image %s. This takes a few minutes, once.", IMAGE)
    context = _build_context()
    last_lines: deque[str] = deque(maxlen=15)
    with engine_errors(f"building {IMAGE}"), stage("Building the image"):
        # The host's network, because package mirrors and proxies are often reachable only from there.
        events = client.api.build(
            fileobj=context,
            custom_context=True,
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


def _build_context() -> io.BytesIO:
    """Laid out as the repository is. A wheel carries `docker/` inside the package."""
    recipes = next(folder for folder in (PACKAGE / "docker", PACKAGE.parent / "docker") if folder.is_dir())
    files = {"Dockerfile": recipes / "Dockerfile", "docker/make-keys": recipes / "make-keys"}
    for layer in WORKER_LAYERS:
        files |= {f"audiohelix/{layer}/{path.name}": path for path in sorted((PACKAGE / layer).glob("*.py"))}
    context = io.BytesIO()
    with tarfile.open(fileobj=context, mode="w", dereference=True) as tar:
        for name, path in files.items():
            member = tar.gettarinfo(path, name)
            # As the docker command sends them, so that both ways of building share their cache.
            member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
            tar.addfile(member, io.BytesIO(path.read_bytes()))
    context.seek(0)
    return context
