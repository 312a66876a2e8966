"""A running system's gateway, as the commands call it."""

import ssl
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import httpx

from drumline.runtime.gateway_answers import Answers, plant_route
from drumline.runtime.settings import secret, variable
from drumline.shop.errors import InputError, parse
from drumline.shop.problem import Problem

_TIMEOUT_SECONDS = 120.0


class Gateway:
    """One plant's routes. Each answer must have the `expected` key or index."""

    def __init__(self, client: httpx.Client, plant: str | None, *, writes: bool) -> None:
        self._client, self._answers = client, Answers(client.base_url, writes=writes)
        self.plant = plant or self._answers.only_plant(
            self._ask("GET", "/v1/plants", "plants")["plants"]
        )
        self._route = plant_route(self.plant)

    def get(self, route: str, expected: str, **query: str) -> Any:
        return self._ask("GET", f"{self._route}/{route}", expected, params=query)

    def post(self, route: str, expected: str | int, body: object) -> Any:
        return self._ask("POST", f"{self._route}/{route}", expected, json=body)

    def problem(self) -> Problem:
        return parse(Problem, self.get("problem", "stages"))

    def _ask(self, method: str, route: str, expected: str | int, **content: Any) -> Any:
        try:
            response = self._client.request(method, route, **content)
        except (httpx.HTTPError, UnicodeError) as error:
            raise self._answers.silence(error) from None
        return self._answers.read(response, expected)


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
