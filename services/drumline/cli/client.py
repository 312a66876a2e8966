"""A running system's gateway, as the commands call it."""

import ssl
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote

import httpx

from drumline.runtime.settings import secret, variable
from drumline.shop.errors import InputError, parse
from drumline.shop.problem import Problem

_TIMEOUT_SECONDS = 120.0


class UnreachableError(InputError):
    """No answer came, so what was sent may or may not have been taken."""


class Gateway:
    """One plant's routes. Each answer must have the `expected` key or index."""

    def __init__(self, client: httpx.Client, plant: str | None, *, writes: bool) -> None:
        self._client, self._role = client, "write" if writes else "read"
        self._address = str(client.base_url.copy_with(userinfo=b"")).rstrip("/")
        self.plant = plant or self._only_plant()
        self._route = f"/v1/plants/{quote(self.plant, safe='', errors='replace')}"

    def get(self, route: str, expected: str, **query: str) -> Any:
        return self._ask("GET", f"{self._route}/{route}", expected, params=query)

    def post(self, route: str, expected: str | int, body: object) -> Any:
        return self._ask("POST", f"{self._route}/{route}", expected, json=body)

    def problem(self) -> Problem:
        return parse(Problem, self.get("problem", "stages"))

    def _only_plant(self) -> str:
        plants = self._ask("GET", "/v1/plants", "plants")["plants"]
        if len(plants) != 1:
            found = f"has the plants {', '.join(plants)}; choose one with --plant"
            raise InputError(f"{self._address} {found if plants else 'has no plant yet'}")
        return str(plants[0])

    def _ask(self, method: str, route: str, expected: str | int, **content: Any) -> Any:
        try:
            response = self._client.request(method, route, **content)
        except (httpx.HTTPError, UnicodeError) as error:
            advice = "is `drumline up` running, and --url right?"
            raise UnreachableError(f"{self._address}: {error or 'no answer'}; {advice}") from None
        # A refused commit is an answer like any other.
        is_answer = response.is_success or response.status_code == 409
        try:
            answer = response.json()
            found = answer[expected if is_answer else "detail"]
        except (ValueError, LookupError, TypeError):
            found = f"answered {response.status_code}, and not as Drumline does; check --url"
        else:
            if is_answer:
                return answer
            if response.status_code == 422:
                raise InputError(str(found))
        if response.status_code in (401, 403):
            advice = f"set DRUMLINE_TOKEN to a {self._role} token"
            raise InputError(f"{self._address}: {found}; {advice}")
        raise UnreachableError(f"{self._address}: {found}")


@contextmanager
def connected(arguments: Namespace, *, writes: bool = False) -> Iterator[Gateway]:
    with httpx.Client(**client_settings(arguments.url)) as client:
        yield Gateway(client, arguments.plant, writes=writes)


def client_settings(url: str) -> dict[str, Any]:
    """The arguments of an httpx client."""
    token, authority = secret("TOKEN"), variable("TLS_CA")
    if token and not (token.isascii() and token.isprintable()):
        raise InputError("DRUMLINE_TOKEN has characters that a header cannot carry")
    try:
        address = httpx.URL(url if "://" in url else f"http://{url}")
        return {
            "base_url": address,
            "headers": {"authorization": f"Bearer {token.strip()}"} if token else {},
            "verify": ssl.create_default_context(cafile=authority),
            "timeout": _TIMEOUT_SECONDS,
            # A proxy in the environment cannot reach this machine's own ports.
            "trust_env": address.host not in ("localhost", "127.0.0.1", "::1"),
        }
    except httpx.InvalidURL as error:
        raise InputError(f"--url: {error}") from None
    except OSError as error:
        raise InputError(f"DRUMLINE_TLS_CA: {authority} cannot be used: {error.strerror}") from None
