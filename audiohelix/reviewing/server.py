"""The review's web server. Every address begins with a token, and none names a file."""

import asyncio
import json
import re
import secrets
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, HTTPError, RequestHandler

from audiohelix.common.errors import AudioHelixError, InputError
from audiohelix.report.framing import alphabet_of
from audiohelix.report.logo import logo_png
from audiohelix.report.run_page import render_run, with_verdicts
from audiohelix.reviewing.ledger import Ledger, revision
from audiohelix.reviewing.media import Media
from audiohelix.reviewing.offers import offer
from audiohelix.reviewing.splitting import propose_split
from audiohelix.run.edits import Edit
from audiohelix.run.review import Verdicts

LOOPBACK = "127.0.0.1"
_LARGEST_BODY = 16 << 20
# Any port, since a tunnel from another machine may have its own.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")
_SECONDS = r"(\d{1,9}(?:\.\d{1,9})?)"
_OFFERS = 9
_TYPES = {"wav": "audio/wav", "jpg": "image/jpeg", "png": "image/png"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Service:
    ledger: Ledger
    media: Media
    page: bytes
    token: str

    def state(self, verdicts: Verdicts) -> dict[str, Any]:
        return self.ledger.describe(verdicts) | {"revision": revision(verdicts)}


@contextmanager
def serving(ledger: Ledger, port: int = 0) -> Iterator[str]:
    """The page's address, served while the block runs. It has its own thread, for a notebook's sake."""
    application, token = _application(ledger)
    try:
        sockets = bind_sockets(port, LOOPBACK)
    except OSError as error:
        raise InputError(f"Port {port} cannot be used: {error.strerror}. Choose another.") from None
    ended: Future[None] = Future()

    async def serve() -> None:
        server = HTTPServer(application, max_body_size=_LARGEST_BODY)
        server.add_sockets(sockets)
        await asyncio.wrap_future(ended)
        server.stop()
        await server.close_all_connections()
        # An edit that is under way is finished.
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()}, return_exceptions=True)

    address = f"http://{LOOPBACK}:{sockets[0].getsockname()[1]}/{token}/"
    thread = threading.Thread(target=asyncio.run, args=[serve()], daemon=True)
    thread.start()
    try:
        yield address
    finally:
        ended.set_result(None)
        thread.join()


def _application(ledger: Ledger) -> tuple[Application, str]:
    media, page = Media(ledger.findings, ledger.framings), render_run(ledger.findings, ledger.framings)
    service = Service(ledger, media, page, secrets.token_urlsafe(24))
    routes = {
        "": _Page,
        "verdicts": _Verdicts,
        "edits": _Edits,
        "undo": _Undo,
        r"offers/(\d{1,9})": _Offers,
        r"split/(\d{1,9})": _Split,
        rf"cuts/(\d{{1,9}})/{_SECONDS}-{_SECONDS}/(\w+)/([a-z.]+)": _Cut,
        r"logos/motif-(\d{1,9})\.png": _Logo,
    }
    application = Application(
        [(f"/[^/]+/{path}", handler) for path, handler in routes.items()],
        default_handler_class=_Nothing,
        log_function=lambda _: None,
        service=service,
    )
    return application, service.token


class _Guarded(RequestHandler):
    @property
    def service(self) -> Service:
        return self.settings["service"]

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        """A page of another site can reach this port too, even under a name of its own that points here."""
        host = self.request.headers.get("Host", "")
        if (
            not _OWN_HOST.fullmatch(host)
            or self.request.headers.get("Origin", f"http://{host}") != f"http://{host}"
        ):
            raise HTTPError(403)
        token = self.request.path.removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(token.encode(), self.service.token.encode()):
            raise HTTPError(403)

    def write_error(self, status_code: int, **details: Any) -> None:
        error = details.get("exc_info", (None, None))[1]
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        if isinstance(error, AudioHelixError | OSError):
            self.set_status(409)
            self.finish(str(error).encode(errors="replace"))
        elif status_code == 403:
            self.finish("Open the whole address that `audiohelix review` printed.")
        else:
            self.finish(self._reason)

    def log_exception(self, typ: Any, value: BaseException | None, tb: Any) -> None:
        if not isinstance(value, AudioHelixError | OSError | HTTPError):
            super().log_exception(typ, value, tb)

    def body(self) -> Any:
        try:
            return json.loads(self.request.body)
        except (ValueError, RecursionError):
            raise HTTPError(400) from None

    async def answer(self, change: Callable[[], Verdicts]) -> None:
        self.write(await asyncio.to_thread(lambda: self.service.state(change())))

    def send_media(self, content: bytes | None) -> None:
        if content is None:
            raise HTTPError(404)
        self.set_header("Content-Type", _TYPES[self.request.path[-3:]])
        self.set_header("Cache-Control", "private, max-age=3600")
        self.set_header("Accept-Ranges", "bytes")
        # Safari plays only what it can ask for in parts.
        if wanted := re.fullmatch(r"bytes=(\d{1,12})-(\d{0,12})", self.request.headers.get("Range", "")):
            first, last = int(wanted[1]), min(int(wanted[2] or len(content)), len(content) - 1)
            if first > last:
                raise HTTPError(416)
            self.set_status(206)
            self.set_header("Content-Range", f"bytes {first}-{last}/{len(content)}")
            content = content[first : last + 1]
        self.write(content)


class _Nothing(_Guarded):
    def prepare(self) -> None:
        super().prepare()
        if self.request.path == f"/{self.service.token}":
            return self.redirect(f"{self.request.path}/")
        raise HTTPError(404)


class _Page(_Guarded):
    async def get(self) -> None:
        state = await asyncio.to_thread(lambda: self.service.state(self.service.ledger.read()))
        self.write(with_verdicts(self.service.page, state))


class _Verdicts(_Guarded):
    async def get(self) -> None:
        verdicts = await asyncio.to_thread(self.service.ledger.read)
        if self.get_query_argument("since", "") == revision(verdicts):
            return self.set_status(204)
        return await self.answer(lambda: verdicts)


class _Edits(_Guarded):
    async def post(self) -> None:
        edit = Edit.parse(self.body())
        await self.answer(lambda: self.service.ledger.add(lambda _: edit))


class _Undo(_Guarded):
    async def post(self) -> None:
        match self.body():
            case {"revision": str(seen)}:
                await self.answer(lambda: self.service.ledger.undo(seen)[1])
            case _:
                raise HTTPError(400)


class _Offers(_Guarded):
    async def get(self, rank: str) -> None:
        ledger = self.service.ledger
        numbers = await asyncio.to_thread(lambda: offer(ledger.read(), int(rank), _OFFERS, ledger.likeness))
        self.write({"sites": numbers})


class _Split(_Guarded):
    async def get(self, rank: str) -> None:
        ledger = self.service.ledger
        numbers = await asyncio.to_thread(lambda: propose_split(ledger.read(), int(rank), ledger.likeness))
        self.write({"sites": numbers})


class _Cut(_Guarded):
    async def get(self, file: str, start: str, end: str, frame: str, name: str) -> None:
        cut = int(file), float(start), float(end), frame, name
        self.send_media(await asyncio.to_thread(self.service.media.part, *cut))


class _Logo(_Guarded):
    async def get(self, rank: str) -> None:
        self.send_media(await asyncio.to_thread(self._draw, int(rank)))

    def _draw(self, rank: int) -> bytes | None:
        ledger = self.service.ledger
        motifs = ledger.findings.motifs if rank <= len(ledger.findings.motifs) else ledger.read().motifs()
        found = (logo_png(each, alphabet_of(each, ledger.findings)) for each in motifs if each.rank == rank)
        return next(found, None)
