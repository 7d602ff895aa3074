"""The console's routes, and the server that runs them."""

import asyncio
import datetime as dt
import socket
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import msgspec
import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from indexkeeper.audit.attribution import Variant
from indexkeeper.audit.explanation import Explanation, explain
from indexkeeper.audit.names import NotFoundError
from indexkeeper.audit.what_if import Hypothesis, Outcome, what_if
from indexkeeper.console import feed, indexes, timeline
from indexkeeper.console.follower import Shards
from indexkeeper.console.guard import Guard, refusal
from indexkeeper.console.queries import OfIndex, Query, read_query
from indexkeeper.errors import IndexkeeperError
from indexkeeper.store.records import DamageError

MOST_CONNECTIONS = 200
MOST_REPLAYS = 2
"""An explanation or a what-if holds engines of its own in memory. Further ones wait their turn."""

_STATIC = Path(__file__).with_name("static")
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


class _Why(OfIndex, frozen=True):
    date: dt.date | None = None
    security: str | None = None
    variant: Variant = "price"


class _Suppose(OfIndex, frozen=True):
    move: tuple[str, ...] = ()
    price: tuple[str, ...] = ()
    fx: tuple[str, ...] = ()
    event: tuple[str, ...] = ()
    date: dt.date | None = None


def _explain(shards: Shards, query: _Why) -> Explanation:
    archive = shards.holding(query.index).archive
    return explain(archive, query.index, query.date, query.security, query.variant)


def _what_if(shards: Shards, query: _Suppose) -> Outcome:
    hypothesis = Hypothesis.read(query.move, query.price, query.fx, query.event, query.date)
    return what_if(shards.holding(query.index).present(), query.index, hypothesis)


ENDPOINTS: dict[str, tuple[type[Query], Callable[[Shards, Any], object]]] = {
    "/api/status": (Query, feed.status),
    "/api/indexes": (indexes.Search, indexes.search),
    "/api/index": (OfIndex, indexes.overview),
    "/api/levels": (timeline.Span, timeline.levels),
    "/api/pro-forma": (OfIndex, indexes.pro_forma),
    "/api/upcoming": (timeline.Ahead, timeline.upcoming),
    "/api/announcements": (feed.Page, feed.announcements),
    "/api/explain": (_Why, _explain),
    "/api/what-if": (_Suppose, _what_if),
}


def application(shards: Shards, hosts: Iterable[str] = ()) -> ASGIApp:
    """Ids are opaque text, slashes and dots included, so they travel in queries, not in paths."""
    replays = asyncio.Semaphore(MOST_REPLAYS)

    async def api(request: Request) -> Response:
        kind, answer = ENDPOINTS[request.scope["path"]]
        query = read_query(request.query_params.multi_items(), kind)

        def encoded() -> Response:
            return Response(
                msgspec.json.encode(answer(shards, query)), 200, None, "application/json"
            )

        if answer not in (_explain, _what_if):
            return await run_in_threadpool(encoded)
        async with replays:
            return await run_in_threadpool(encoded)

    routes = [Route(path, api) for path in ENDPOINTS]
    for file in sorted(_STATIC.rglob("*")):
        if file.suffix in _MEDIA_TYPES:
            path = (
                "/" if file.suffix == ".html" else f"/static/{file.relative_to(_STATIC).as_posix()}"
            )
            routes.append(Route(path, _static(file)))
    handlers = dict.fromkeys((IndexkeeperError, HTTPException, Exception), _refuse)
    return Guard(Starlette(routes=routes, exception_handlers=handlers), hosts)


def _static(file: Path) -> Callable[[Request], Response]:
    content = file.read_bytes()
    return lambda _: Response(content, media_type=_MEDIA_TYPES[file.suffix])


def _refuse(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException(status_code=405):
            response = refusal(405, "The console is read-only: it takes GET and HEAD")
            response.headers["allow"] = "GET, HEAD"
            return response
        case HTTPException():
            return refusal(error.status_code, f"There is nothing at {request.scope['path']!r}")
        case NotFoundError():
            return refusal(404, str(error))
        case DamageError():
            return refusal(500, str(error))
        case IndexkeeperError():
            return refusal(400, str(error))
    return refusal(500, "The console failed; its standard error has the details")


def listen(host: str, port: int) -> socket.socket:
    """Port 0 takes any that is free."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise IndexkeeperError(
            f"Cannot listen on {host} port {port}: {cause}. Choose another with --host or --port"
        ) from None


def web_server(app: ASGIApp) -> uvicorn.Server:
    """Its `run([socket])` serves until a signal comes or `should_exit` is set."""
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        log_level="warning",
        access_log=False,
        server_header=False,
        proxy_headers=False,
        limit_concurrency=MOST_CONNECTIONS,
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config)
