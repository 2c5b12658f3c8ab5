"""Answers to GET are kept until the database changes, and carry a validator."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Hashable
from hashlib import sha256
from typing import NamedTuple
from weakref import WeakValueDictionary

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from phylodb.errors import PhylodbError

KEPT_BYTES = 64 * 2**20

# Their addresses can hold a visitor's network, which is never kept.
_NOT_KEPT = ("/search", "/compare")
_BOOKKEEPING_BYTES = 1_000


class _Answer(NamedTuple):
    status: int
    headers: list[tuple[bytes, bytes]]
    body: bytes
    size: int


class Cache:
    """`state` names what the database holds now. Of equal requests at once, one does the work."""

    def __init__(self, app: ASGIApp, state: Callable[[], Hashable]) -> None:
        self._app, self._state = app, state
        self._kept: OrderedDict[Hashable, _Answer] = OrderedDict()
        self._bytes = 0
        self._turns: WeakValueDictionary[Hashable, asyncio.Lock] = WeakValueDictionary()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "GET" or _has_body(scope):
            return await self._app(scope, receive, send)
        try:
            state = await run_in_threadpool(self._state)
        except PhylodbError:
            state = None
        if state is None or scope["path"].endswith(_NOT_KEPT):
            return await self._app(scope, receive, send)
        asked = Headers(scope=scope)
        key = (state, scope["scheme"], asked.get("host"), scope["path"], scope["query_string"])
        async with self._turns.setdefault(key, asyncio.Lock()):
            answer = self._kept.get(key) or await self._answered(scope, receive)
            self._keep(key, answer)
        status, headers, body = answer.status, answer.headers, answer.body
        known = [
            tag.strip().removeprefix("W/") for tag in asked.get("if-none-match", "").split(",")
        ]
        if status == 200 and {"*", Headers(raw=headers)["etag"]}.intersection(known):
            status, body = 304, b""
            headers = [header for header in headers if not header[0].startswith(b"content-")]
        await send({"type": "http.response.start", "status": status, "headers": headers})
        return await send({"type": "http.response.body", "body": body})

    async def _answered(self, scope: Scope, receive: Receive) -> _Answer:
        messages: list[Message] = []

        async def collect(message: Message) -> None:
            messages.append(message)

        await self._app(scope, receive, collect)
        start, body = messages[0], b"".join(message.get("body", b"") for message in messages)
        headers = MutableHeaders(raw=list(start["headers"]))
        if start["status"] == 200:
            # From the content, so that it holds across workers, restarts and unrelated changes.
            headers["etag"] = f'"{sha256(body).hexdigest()[:32]}"'
            headers.setdefault("cache-control", "no-cache")
        size = len(body) + len(scope["path"]) + len(scope["query_string"]) + _BOOKKEEPING_BYTES
        return _Answer(start["status"], headers.raw, body, size)

    def _keep(self, key: Hashable, answer: _Answer) -> None:
        if key in self._kept:
            self._kept.move_to_end(key)
        elif answer.status == 200:
            self._kept[key] = answer
            self._bytes += answer.size
            while self._bytes > KEPT_BYTES:
                self._bytes -= self._kept.popitem(last=False)[1].size


def _has_body(scope: Scope) -> bool:
    """A slow upload must not hold a turn."""
    return any(name in (b"content-length", b"transfer-encoding") for name, _ in scope["headers"])
