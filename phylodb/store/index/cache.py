"""What an open database remembers between searches, within a bound on memory."""

from collections import OrderedDict
from collections.abc import Hashable
from threading import Lock
from typing import Any

from phylodb import limits

# About what the objects around a small value take.
_BYTES_PER_ITEM = 1_000


class Cache:
    """Forgets what was used longest ago. Threads may share it."""

    def __init__(self) -> None:
        self._items: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = Lock()
        self.bytes = 0

    def get(self, name: Hashable, default: Any = None) -> Any:
        with self._lock:
            if name not in self._items:
                return default
            self._items.move_to_end(name)
            return self._items[name][0]

    def put(self, name: Hashable, value: object, size: int = 0) -> None:
        size += _BYTES_PER_ITEM
        if size > limits.SEARCH_CACHE_BYTES:
            return
        with self._lock:
            self.bytes += size - self._items.pop(name, (None, 0))[1]
            self._items[name] = value, size
            while self.bytes > limits.SEARCH_CACHE_BYTES:
                self.bytes -= self._items.popitem(last=False)[1][1]


class Memory:
    """`segments` holds what never changes; `facts`, what is true until the next write."""

    def __init__(self) -> None:
        self.segments = Cache()
        self._latest: tuple[Hashable, Cache] = None, Cache()

    def facts(self, state: Hashable) -> Cache:
        """Readers that see the database in the same state share them."""
        latest = self._latest
        if latest[0] != state:
            latest = self._latest = state, Cache()
        return latest[1]
