"""The HTTP endpoints of a worker: `/metrics`, `/healthz` and `/readyz`."""

import contextlib
import errno
import socket
import threading
from collections.abc import Callable, Iterator, Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.registry import Collector

from indexkeeper.errors import IndexkeeperError

DEFAULT_PORT = 9464
MOST_CONNECTIONS = 32
_TEXT = "text/plain; version=0.0.4; charset=utf-8"


class _Server(ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def __init__(self, host: str, port: int, handler: type[BaseHTTPRequestHandler]) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._places = threading.Semaphore(MOST_CONNECTIONS)
        super().__init__((host, port), handler)

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            with contextlib.suppress(OSError):
                super().finish_request(request, client_address)
        finally:
            self._places.release()


@contextlib.contextmanager
def listening(
    host: str, port: int | None, metrics: Collector, checks: Mapping[str, Callable[[], bool]]
) -> Iterator[int]:
    """Answer requests meanwhile. Gives the port: if none is named, the default or a free one."""

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            path, status = self.path.partition("?")[0], HTTPStatus.NOT_FOUND
            if path == "/metrics":
                self._answer(HTTPStatus.OK, generate_latest(metrics))
                return
            if path in checks:
                status = HTTPStatus.OK if checks[path]() else HTTPStatus.SERVICE_UNAVAILABLE
            self._answer(status, f"{status.phrase}\n".encode())

        def _answer(self, status: HTTPStatus, body: bytes) -> None:
            self.send_response(status)
            self.send_header("Content-Type", _TEXT)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: Any) -> None:
            """Probes come every few seconds, and would drown the log."""

    with _bound(host, port, Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def _bound(host: str, port: int | None, handler: type[BaseHTTPRequestHandler]) -> _Server:
    wanted = DEFAULT_PORT if port is None else port
    try:
        return _Server(host, wanted, handler)
    except OSError as error:
        if port is None and error.errno == errno.EADDRINUSE:
            return _bound(host, 0, handler)
        raise IndexkeeperError(f"Cannot listen on {host}:{wanted}: {error.strerror}") from None
