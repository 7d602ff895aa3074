"""Keeps other web pages from reading the console through its user's browser."""

from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")

_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types 'none'"
    ),
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "no-referrer",
    "cache-control": "no-store",
}


def refusal(status: int, message: str) -> JSONResponse:
    """The form that every error of the API has."""
    return JSONResponse({"error": message}, status)


class Guard:
    """Answers only to known host names, and gives the API to no other site's page.

    The first stops a site that points its own name at this address (DNS rebinding).
    """

    def __init__(self, app: ASGIApp, hosts: Iterable[str]) -> None:
        self._app = app
        self._hosts = set(map(_name_of, (*LOOPBACK_NAMES, *hosts)))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self._refusal(Headers(scope=scope), scope["path"]) or self._app
        await app(scope, receive, send_with_headers)

    def _refusal(self, headers: Headers, path: str) -> ASGIApp | None:
        host = _name_of(headers.get("host", ""))
        if host not in self._hosts:
            return refusal(403, f"The console does not answer to {host!r}; see --allow-host")
        is_foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if is_foreign and path != "/":  # a link from elsewhere to the page itself is harmless
            return refusal(403, "The console does not answer other sites' pages")
        return None


def _name_of(authority: str) -> str:
    """`name:80` is `name`, and both `[::1]:80` and `::1` are `::1`."""
    name, _, port = authority.lower().rpartition(":")
    has_port = port.isdecimal() and name and (":" not in name or name.endswith("]"))
    return (name if has_port else authority.lower()).strip("[]")
