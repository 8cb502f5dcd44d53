"""Lets numba load compiled kernels from a folder that cannot be written, which it otherwise passes over.

The image names `ReadOnlyLocator` in NUMBA_CACHE_LOCATOR_CLASSES. Nothing else imports this module.
"""

from typing import Any

from numba.core.caching import Cache, UserProvidedCacheLocator


class ReadOnlyLocator(UserProvidedCacheLocator):
    def ensure_cache_path(self) -> None:
        """The folder is there already, and need not be writable."""


def _keep_in_memory(self: Cache, sig: Any, data: Any) -> None:
    """A kernel that the folder lacks is compiled for this process alone."""


Cache.save_overload = _keep_in_memory  # type: ignore[method-assign]
