"""Putting the safeguards in place, however the app was started.

Streamlit has no settings for them, so they replace parts of the running server. That is why its version is pinned
to one minor release, and why tests/browser/test_hosting.py exercises each of them.
"""

import sys
import threading

from streamlit import runtime

from crtui import environment
from crtui.hosting import downloads, logs, memory, uploads, visits

_installing = threading.Lock()
_installed = threading.Event()


def install() -> None:
    """Called before each page is drawn, and so before any file can be uploaded. Raises CrtError at a bad setting."""
    with _installing:
        if _installed.is_set():
            return
        environment.check()
        server = runtime.get_instance()
        logs.withhold_data()
        uploads.keep_in_memory()
        memory.use_one_allocator()
        visits.watch(server, downloads.make_private(server))
        _forbid_core_dumps()
        _installed.set()


def _forbid_core_dumps() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
