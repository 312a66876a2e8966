"""The page and its files. They hold nothing of any plant, so they need no token."""

import gzip
from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import PurePosixPath

from fastapi import APIRouter, HTTPException, Request, Response

from drumline.files import gantt

STATIC_PREFIX = "/board/static/"

SAFETY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types default"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
}

# The system's own table is not trusted with these: on Windows it may call a script plain text.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
}


def page_routes() -> APIRouter:
    routes = APIRouter()

    # Not in threads: each hop to one would wait for whichever thread is scheduling.
    @routes.get("/")
    async def page(request: Request) -> Response:
        return _served("page/index.html", request)

    @routes.get(STATIC_PREFIX + "{name:path}")
    async def static_file(name: str, request: Request) -> Response:
        return _served(name, request)

    return routes


@cache
def edition() -> str:
    """Changes with any file, which tells a page that has been open for weeks to load again."""
    return sha256(b"".join(content for _, content in sorted(_files().items()))).hexdigest()[:16]


def takes_gzip(request: Request) -> bool:
    return "gzip" in request.headers.get("accept-encoding", "")


def _served(name: str, request: Request) -> Response:
    if name not in _files():
        raise HTTPException(404, "the board has no such file")
    tag = f'W/"{edition()}"'
    headers = SAFETY_HEADERS | {"ETag": tag, "Cache-Control": "no-cache", "Vary": "Accept-Encoding"}
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    media_type = _MEDIA_TYPES[PurePosixPath(name).suffix]
    if takes_gzip(request):
        return Response(_zipped(name), 200, headers | {"Content-Encoding": "gzip"}, media_type)
    return Response(_files()[name], 200, headers, media_type)


@cache
def _files() -> dict[str, bytes]:
    return dict([*_under(files(__package__) / "static", "page"), *_under(gantt.STATIC, "gantt")])


@cache
def _zipped(name: str) -> bytes:
    return gzip.compress(_files()[name], 4)


def _under(folder: Traversable, prefix: str) -> Iterator[tuple[str, bytes]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _under(entry, f"{prefix}/{entry.name}")
        elif PurePosixPath(entry.name).suffix in _MEDIA_TYPES:
            yield f"{prefix}/{entry.name}", entry.read_bytes()
