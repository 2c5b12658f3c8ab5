"""What stands between a request and the work: its size, its turn, and the answer's headers."""

import asyncio
from collections.abc import AsyncIterator
from typing import Any

from fastapi import Depends, HTTPException, Request
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from phylodb.web.limits import LIMITS

# Requests that may run at once, by kind. Together they stay below the 40 threads that serve all
# requests, so no kind of slow work can hold up the other kinds, or the plain pages.
LANES = {"search": 12, "summary": 3, "comparison": 3, "drawing": 3}

_POLICY = (
    b"default-src 'none'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    b"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY),
    (b"x-content-type-options", b"nosniff"),
    # An address can hold an unpublished network.
    (b"referrer-policy", b"same-origin"),
]


class Guard:
    """Stops reading a body at the limit, lets no script run, and answers HEAD as it does GET."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        declared, received = Headers(scope=scope).get("content-length", ""), 0

        async def limited() -> Message:
            nonlocal received
            _require_size(int(declared) if declared.isdecimal() else 0)
            message = await receive()
            received += len(message.get("body", b""))
            _require_size(received)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        method = "GET" if scope["method"] == "HEAD" else scope["method"]
        return await self._app({**scope, "method": method}, limited, with_headers)


async def require_short_address(request: Request) -> None:
    if len(request.scope["path"]) + len(request.scope["query_string"]) > LIMITS.address_bytes:
        raise HTTPException(414, f"the address is longer than {LIMITS.address_bytes:,} bytes")


def in_lane(kind: str) -> list[Any]:
    """The dependencies of a route that waits its turn, without holding a thread meanwhile."""

    async def turn(request: Request) -> AsyncIterator[None]:
        # A slow upload must not hold a turn.
        await request.body()
        lane: asyncio.Semaphore = request.app.state.lanes[kind]
        try:
            async with asyncio.timeout(LIMITS.waiting_seconds):
                await lane.acquire()
        except TimeoutError:
            cause = f"too many {kind} requests are waiting; try again in a moment"
            raise HTTPException(429, cause, {"Retry-After": "10"}) from None
        try:
            yield
        finally:
            lane.release()

    return [Depends(turn)]


def _require_size(size: int) -> None:
    if size > LIMITS.request_bytes:
        raise HTTPException(413, f"the request is larger than {LIMITS.request_bytes:,} bytes")
