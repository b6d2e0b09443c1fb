"""Download one file from the package index that the user's pip is set to.

`pip download` would run the build of a source archive to learn its version, and today's setuptools
need not accept an old archive. So pip is asked only for its settings.
"""

import ast
import importlib.util
import logging
import os
import re
import shutil
import ssl
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from audiohelix.common.errors import ToolError

DEFAULT_INDEX = "https://pypi.org/simple"
SECTIONS = ("global", "install", "download")
"""Of pip's configuration files. A later one overrides an earlier."""


def download(project: str, filename: str, sha256: str, folder: Path) -> Path:
    """Try each place in turn until one has the file with this checksum. Nothing in it is run or unpacked."""
    from unearth import PackageFinder
    from unearth.errors import HashMismatchError

    settings = _pip_settings()
    indexes = [settings.get("index-url", DEFAULT_INDEX), *settings.get("extra-index-url", "").split()]
    if settings.get("no-index", "").lower() in ("1", "true", "yes", "on"):
        indexes = []
    places = [("find_links", os.path.expanduser(link)) for link in settings.get("find-links", "").split()]  # noqa: PTH111
    places += [("index_urls", index) for index in indexes]

    with _complaints() as complaints:
        for kind, place in places:
            try:
                with _session(settings, indexes) as session:
                    where: dict[str, Any] = {kind: [place]}
                    finder = PackageFinder(session, ignore_compatibility=True, **where)
                    for package in finder.find_all_packages(project, allow_yanked=True):
                        if package.link.filename == filename:
                            return finder.download(package.link, folder, {"sha256": [sha256]})
                complaints.append(f"{place} does not offer it")
            except HashMismatchError:
                complaints.append(f"{place} has a file of that name whose checksum differs")
            except Exception as error:  # Addresses, certificates and proxies each fail in their own way.
                complaints.append(f"{place}: {error}")
    reasons = "\n".join(complaints) or "pip is set to use no index"
    raise ToolError(re.sub(r"(?<=://)[^/\s]*@", "", reasons))  # An address may hold a password.


def _pip_settings() -> dict[str, str]:
    """Also where pip is missing, as in the environments that uv makes."""
    pip = [sys.executable, "-m", "pip"] if importlib.util.find_spec("pip") else [shutil.which("pip3") or ""]
    settings = {}
    if pip[0]:
        # A setting of `quiet` would hide the list.
        listed = subprocess.run([*pip, "config", "list", "-vvv"], capture_output=True, text=True).stdout
        for section in SECTIONS:
            for name, value in re.findall(rf"^{section}\.([\w-]+)=(['\"].*['\"])$", listed, re.MULTILINE):
                settings[name] = ast.literal_eval(value)
    if index := os.environ.get("UV_DEFAULT_INDEX") or os.environ.get("UV_INDEX_URL"):
        settings["index-url"] = index
    for name, value in os.environ.items():
        if name.startswith("PIP_") and value:
            settings[name.removeprefix("PIP_").lower().replace("_", "-")] = value
    return settings


@contextmanager
def _session(settings: Mapping[str, str], indexes: list[str]) -> Iterator[Any]:
    import truststore
    from unearth.auth import MultiDomainBasicAuth
    from unearth.fetchers import PyPIClient

    authorities = settings.get("cert") or os.environ.get("REQUESTS_CA_BUNDLE")
    checked, unchecked = (
        truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
    )
    unchecked.check_hostname, unchecked.verify_mode = False, ssl.CERT_NONE
    if authorities:
        path = Path(authorities).expanduser()
        checked.load_verify_locations(*((None, path) if path.is_dir() else (path,)))
    for context in (checked, unchecked) if "client-cert" in settings else ():
        context.load_cert_chain(Path(settings["client-cert"]).expanduser())
    proxy, trusted = settings.get("proxy"), settings.get("trusted-host", "").split()
    client = partial(
        PyPIClient,
        proxy=f"http://{proxy}" if proxy and "://" not in proxy else proxy,
        timeout=float(settings.get("timeout") or settings.get("default-timeout") or 30),
    )
    with (
        client(verify=unchecked) as trusting,
        client(
            verify=checked,
            trusted_hosts=trusted,
            mounts={f"all://{host}": _Through(trusting) for host in trusted},
            auth=MultiDomainBasicAuth(prompting=False, index_urls=indexes),
            follow_redirects=True,
        ) as session,
    ):
        yield session


class _Through(nullcontext[None]):
    """The way to a trusted host. unearth's own goes round every proxy, and shows no client certificate."""

    def __init__(self, client: Any) -> None:
        super().__init__()
        self._client = client

    def handle_request(self, request: Any) -> Any:
        return self._client.send(request, stream=True)


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """unearth logs why it passes over a place. That is worth saying only if no other place has the file."""
    complaints: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            complaints.append(record.getMessage())

    logger = logging.getLogger("unearth")
    usual = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [Collector(logging.WARNING)], False
    try:
        yield complaints
    finally:
        logger.handlers, logger.propagate = usual
