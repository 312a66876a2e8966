"""Refuses a request before any route sees it, so that no route can forget to."""

import re
from urllib.parse import urlsplit

from fastapi.responses import JSONResponse
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from drumline.gateway.board.page import STATIC_PREFIX
from drumline.gateway.bodies import TOO_LARGE
from drumline.runtime.access import Access, is_loopback
from drumline.runtime.limits import MAX_BODY_BYTES

_OPEN = ("/healthz", "/readyz", "/")
_READING = ("GET", "HEAD")
# Questions that are posted, since they have a body, but that change nothing.
_ASKING = re.compile(r"(/v1|/board/api)/plants/[^/]+/(what-if|promise)")


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        authorization = Headers(scope=scope).get("authorization", "")
        may_write = self._access.denial(authorization, writes=True) is None
        scope["state"] = scope.get("state", {}) | {"may_write": may_write}
        await (self._refusal(scope) or self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> JSONResponse | None:
        headers, method, path = Headers(scope=scope), scope.get("method"), scope["path"]
        is_open = method in _READING and (path in _OPEN or path.startswith(STATIC_PREFIX))
        writes = method not in _READING and not (method == "POST" and _ASKING.fullmatch(path))
        if self._access.own_token is None and (cause := _foreign(headers)):
            return JSONResponse({"detail": f"{cause}, which is refused without tokens"}, 403)
        denial = self._access.denial(headers.get("authorization", ""), writes=writes)
        if denial and not is_open:
            challenge = {"WWW-Authenticate": "Bearer"}
            return JSONResponse(
                {"detail": denial.reason}, 403 if denial.is_known else 401, challenge
            )
        if int(headers.get("content-length", "0")) > MAX_BODY_BYTES:
            return JSONResponse({"detail": TOO_LARGE}, 413)
        return None


def _foreign(headers: Headers) -> str | None:
    """Any web page can make a browser send to loopback, also under a name of the page's own."""
    host, origin = headers.get("host", "localhost"), headers.get("origin")
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        name = ""
    if not is_loopback(name):
        return "the Host header is not a loopback address"
    if origin is not None and origin.partition("://")[2].lower() != host.lower():
        return "the request comes from a page of another origin"
    return None
