"""Connect to a Dask scheduler: by default the compose service, over TLS with its keys."""

import logging
import os
import re
import socket
import ssl
import warnings
from pathlib import Path

from dask import config
from distributed import Client, Security
from distributed.comm import get_address_host_port
from distributed.versions import VersionMismatchWarning

from audiohelix.common.errors import InputError, ToolError

CONNECT_SECONDS = 4
KEY_FILE = "cluster.pem"
"""One key and its certificate. Whoever holds them belongs to the cluster."""
START_SERVICE = "Start one with `docker compose up meme-worker`"


def compose_address() -> str:
    return f"tls://127.0.0.1:{os.environ.get('AUDIOHELIX_PORT') or 8786}"


def connect(address: str) -> Client:
    parts = re.fullmatch(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\da-fA-F:.]+\]):(\d{1,5})/?", address)
    if not parts or int(parts[1]) > 65535:
        raise InputError(f"{address!r} is no scheduler's address. Give tls://HOST:PORT or tcp://HOST:PORT.")
    security = _security(address)
    # Dask logs each fault with a traceback. We report them ourselves.
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            return Client(
                address.rstrip("/"), security=security, timeout=CONNECT_SECONDS, set_as_default=False
            )
    except Exception as error:  # Which kind depends on how far the handshake got.
        raise ToolError(_why_not(address, error)) from None


def _security(address: str) -> Security:
    if not address.startswith("tls://") or config.get("distributed.comm.tls.ca-file"):
        return Security()
    chosen = os.environ.get("AUDIOHELIX_KEYS")
    checkouts = (Path(__file__).parents[3], Path.cwd())
    folders = [Path(chosen)] if chosen else [checkout / "docker/keys" for checkout in checkouts]
    for keys in (folder / KEY_FILE for folder in folders):
        if keys.exists():
            _check_keys(keys)
            return Security(tls_ca_file=str(keys), tls_client_cert=str(keys), require_encryption=True)
    raise ToolError(
        f"There are no keys for a scheduler at {address}: {folders[-1] / KEY_FILE} is missing. "
        f"{START_SERVICE}, which makes them, or set AUDIOHELIX_KEYS to their folder."
    )


def _check_keys(keys: Path) -> None:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_cert_chain(keys)
    except ssl.SSLError:
        raise ToolError(f"{keys} does not hold a key and its certificate.") from None
    except OSError as error:
        raise ToolError(f"{keys}: {error.strerror}.") from None


def _why_not(address: str, error: BaseException) -> str:
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return f"The scheduler at {address} has other keys. Set AUDIOHELIX_KEYS to their folder."
        cause = cause.__cause__ or cause.__context__
    if not _listens(address):
        return f"No scheduler answers at {address}. {START_SERVICE}, or give another with --scheduler."
    return (
        f"No scheduler accepts a connection at {address}. Check the address, "
        f"whether it is tls:// or tcp://, and the keys. Dask said: {error}"
    )


def _listens(address: str) -> bool:
    """Dask reports only its last try, which is often just cut short by the time limit."""
    try:
        socket.create_connection(get_address_host_port(address.rstrip("/")), timeout=1).close()
    except OSError:
        return False
    return True
