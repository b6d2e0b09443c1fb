"""Reach the Docker engine that the `docker` command would."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from docker.auth import INDEX_URL, AuthConfig, load_config
from docker.client import DockerClient
from docker.context import ContextAPI
from docker.credentials import StoreError
from docker.errors import DockerException

from audiohelix.common.errors import ToolError


def connect() -> DockerClient:
    """The engine that `DOCKER_HOST` names, or else that of the current context, as Colima sets it."""
    where = "the address that its settings give"
    try:
        where = address()
        client = DockerClient.from_env(timeout=20, max_pool_size=256)
    except ToolError:
        raise
    except Exception as error:  # The SDK passes on whatever its transports and its settings files raise.
        raise ToolError(_explanation(where, str(error))) from None
    client.api.timeout = None  # A build step or a job may be silent for long.
    return client


def address() -> str:
    if host := os.environ.get("DOCKER_HOST"):
        return host
    context = ContextAPI.get_context(os.environ.get("DOCKER_CONTEXT"))
    if context is None:  # The SDK would quietly take another engine.
        raise ToolError("Docker's current context does not exist. Choose one with `docker context use`.")
    return context.Host.removeprefix("http+")


@contextmanager
def engine_errors(doing: str) -> Iterator[None]:
    try:
        yield
    except (DockerException, StoreError, OSError) as error:
        raise ToolError(f"Docker failed while {doing}: {getattr(error, 'explanation', error)}") from None


def keep_hub_login_only(client: DockerClient) -> None:
    """Before a build the SDK asks for every login that the user has, and stops at the first that fails.

    Our base image is public. A login to Docker Hub only raises its limit on downloads.
    """
    login = None
    with (
        suppress(DockerException, StoreError, OSError, ValueError, KeyError),
        warnings.catch_warnings(action="ignore"),  # Of a helper for logins that is not installed.
    ):
        login = load_config().resolve_authconfig()
    # The SDK has no public way to say this, and reads the user's logins again if it finds none here.
    client.api._auth_configs = AuthConfig({"auths": {INDEX_URL: login or {}}})


def _explanation(where: str, cause: str) -> str:
    if where.startswith("ssh://"):
        hint = " Run: pip install 'docker[ssh]'" if "paramiko" in cause else ""
        return f"Docker cannot be reached at {where}: {cause.rstrip('.')}.{hint}"
    if "Permission denied" in cause:
        return f"Docker refuses this user at {where}. Join the group `docker`, and log in again."
    if "No such file" in cause or "Connection refused" in cause:
        return f"Docker does not answer at {where}. Start it, or set DOCKER_HOST to where it runs."
    return f"Docker cannot be reached at {where}: {cause}"
