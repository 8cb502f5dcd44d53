"""Download links that are random, short-lived, and good only in the browser that asked for the file.

Streamlit's own are open to anyone. It also names a large file by a hash of three samples, so that two visitors' files
can be taken for one, and deletes a file that has yet to be fetched once anyone's page has run twice.
"""

import secrets
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.runtime import Runtime
from streamlit.runtime.media_file_storage import MediaFileKind
from streamlit.runtime.memory_media_file_storage import MemoryFile, MemoryMediaFileStorage
from streamlit.web.server.starlette.starlette_app_utils import decode_xsrf_token_string
from streamlit.web.server.starlette.starlette_path_security_middleware import PathSecurityMiddleware
from streamlit.web.server.starlette.starlette_server_config import XSRF_COOKIE_NAME

LINK_SECONDS = 300
LINKS_A_SESSION = 3


@dataclass(frozen=True)
class _Link:
    session_id: str
    browser: bytes
    made: float


class Links:
    """The files that are ready to be fetched."""

    def __init__(self, storage: MemoryMediaFileStorage) -> None:
        self._storage = storage
        self._links: dict[str, _Link] = {}
        self._lock = threading.Lock()

    def issue(self, file: MemoryFile, session_id: str, cookies: Mapping[str, str]) -> str:
        name = secrets.token_hex(16)
        with self._lock:
            self._links[name] = _Link(session_id, _browser(cookies), time.monotonic())
            self._storage._files_by_id[name] = file
            self._remove(self._of(session_id)[:-LINKS_A_SESSION])
            return self._storage.get_url(name)

    def expire(self, now: float) -> None:
        with self._lock:
            self._remove([name for name, link in self._links.items() if now - link.made > LINK_SECONDS])

    def revoke(self, session_id: str) -> None:
        with self._lock:
            self._remove(self._of(session_id))

    async def guard(self, app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, unless it is for another browser's file."""
        with self._lock:
            link = next((link for name, link in self._links.items() if name in scope.get("path", "")), None)

        async def send_uncached(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Cache-Control"] = "no-store"
            await send(message)

        if not link:
            await app(scope, receive, send)
        elif secrets.compare_digest(link.browser, _browser(HTTPConnection(scope).cookies)):
            await app(scope, receive, send_uncached)
        else:
            await PlainTextResponse("File not found", 404)(scope, receive, send_uncached)

    def _of(self, session_id: str) -> list[str]:
        return [name for name, link in self._links.items() if link.session_id == session_id]

    def _remove(self, names: list[str]) -> None:
        for name in names:
            self._storage.delete_file(name)
            del self._links[name]


def _browser(cookies: Mapping[str, str]) -> bytes:
    """The secret in Streamlit's cookie against forged requests, which a browser gets before it connects."""
    return decode_xsrf_token_string(cookies.get(XSRF_COOKIE_NAME, ""))[0] or b""


def make_private(server: Runtime) -> Links:
    manager = server.media_file_mgr
    links = Links(cast(MemoryMediaFileStorage, manager._storage))

    def make_file(file_id: str) -> str:
        button = manager._deferred_callables[file_id]
        client = server.get_client(button["session_id"])
        if not client or not client.client_context:
            raise ConnectionError("The visitor has gone.")
        kind = button["mimetype"] or "application/octet-stream"
        file = MemoryFile(cast(bytes, button["callable"]()), kind, MediaFileKind.DOWNLOADABLE, button["filename"])
        return links.issue(file, button["session_id"], client.client_context.cookies)

    # Every request passes through this class, and a running server takes no further middleware.
    check_path = PathSecurityMiddleware.__call__

    async def check_path_and_link(self: PathSecurityMiddleware, scope: Scope, receive: Receive, send: Send) -> None:
        await links.guard(check_path.__get__(self), scope, receive, send)

    PathSecurityMiddleware.__call__ = check_path_and_link  # type: ignore[method-assign]
    manager.execute_deferred = make_file  # type: ignore[method-assign]
    return links
