"""Keeping a trial through a dropped connection, and freeing it once its visitor has gone.

Streamlit's own store frees an expired session only when another visitor disconnects, and holds 128 at most, so that
other people's reloads can push out a trial whose planner is still trying to reconnect.
"""

import asyncio
import time
from typing import Any

from starlette.status import WS_1001_GOING_AWAY
from starlette.types import Message
from starlette.websockets import WebSocket
from streamlit.runtime import Runtime
from streamlit.runtime.session_manager import SessionInfo, SessionStorage

from crtui import session
from crtui.environment import keep_seconds
from crtui.hosting import memory
from crtui.hosting.downloads import Links

# The Back button can bring a page back that has said goodbye.
CLOSED_TAB_SECONDS = 120
_SWEEP_SECONDS = 1
_COLLECT_SECONDS = 60


class Absent(SessionStorage):
    """The sessions that have no connection, each with the time at which it ends."""

    def __init__(self, keep: float) -> None:
        self._keep = keep
        self._sessions: dict[str, tuple[SessionInfo, float]] = {}
        self.closing: set[str] = set()

    def get(self, session_id: str) -> SessionInfo | None:
        return self._sessions[session_id][0] if session_id in self._sessions else None

    def save(self, session_info: SessionInfo) -> None:
        session_id = session_info.session.id
        keep = min(self._keep, CLOSED_TAB_SECONDS) if session_id in self.closing else self._keep
        self.closing.discard(session_id)
        self._sessions[session_id] = session_info, time.monotonic() + keep

    def delete(self, session_id: str) -> None:
        del self._sessions[session_id]

    def overdue(self, now: float) -> list[SessionInfo]:
        return [info for info, end in self._sessions.values() if now > end]

    def list(self) -> list[SessionInfo]:
        return [info for info, _ in self._sessions.values()]


def watch(server: Runtime, links: Links) -> None:
    manager: Any = server._session_mgr
    absent = Absent(keep_seconds())
    with manager._storage_lock:
        for info in manager._session_storage.list():
            absent.save(info)
        manager._session_storage = absent
    raise_on_disconnect = WebSocket._raise_on_disconnect

    def note_goodbye(self: WebSocket, message: Message) -> None:
        """A browser that closes or reloads a tab says so. A dropped connection says nothing."""
        if message.get("code") == WS_1001_GOING_AWAY:
            active = manager.list_active_sessions()
            absent.closing.update(info.session.id for info in active if info.client._websocket is self)
        raise_on_disconnect(self, message)

    WebSocket._raise_on_disconnect = note_goodbye  # type: ignore[method-assign, assignment]
    asyncio.run_coroutine_threadsafe(_sweep(server, absent, links), server._get_async_objs().eventloop)


async def _sweep(server: Runtime, absent: Absent, links: Links) -> None:
    """On the server's event loop, which is the only place where a session may be closed."""
    collected = time.monotonic()
    while True:
        await asyncio.sleep(_SWEEP_SECONDS)
        now = time.monotonic()
        links.expire(now)
        ended = [_end(server, info, links) for info in absent.overdue(now)]
        if ended or now - collected > _COLLECT_SECONDS:
            await asyncio.to_thread(memory.give_back)
            collected = now


def _end(server: Runtime, info: SessionInfo, links: Links) -> str:
    state, session_id = info.session.session_state, info.session.id
    if session.STATE_KEY in state:
        state[session.STATE_KEY].close()
    # Streamlit's loop holds on to the session that it served last, and with it to the pages' callbacks.
    state.clear()
    state._new_widget_state.widget_metadata.clear()
    info.session._fragment_storage.clear()
    server.close_session(session_id)
    links.revoke(session_id)
    return session_id
