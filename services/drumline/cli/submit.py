"""`drumline submit`: a file of orders, or a B2MML message, to a running system."""

import ssl
import sys
from argparse import Namespace
from typing import Any
from urllib.parse import quote

import httpx

from drumline.cli.file_arguments import conventions_of
from drumline.cli.main import EXIT_NOT_VALID, EXIT_OK
from drumline.files.documents import naming
from drumline.files.live_files import file_submission
from drumline.files.submissions import BATCH, Booked, Outcome
from drumline.files.text import bytes_of
from drumline.runtime.settings import secret, variable
from drumline.shop.errors import InputError, parse
from drumline.shop.orders import Order
from drumline.shop.problem import Problem

_TIMEOUT_SECONDS = 120.0
_DONE = {"order.created": "added", "order.changed": "changed", "order.cancelled": "cancelled"}


def run(arguments: Namespace) -> int:
    with naming(name := str(arguments.file)):
        raw = bytes_of(arguments.file)
    with _client(arguments.url) as client:
        gateway = _Gateway(client)
        plant = arguments.plant or gateway.only_plant()
        problem, book, before = gateway.standing(plant)
        submission = file_submission(raw, name, problem, book, conventions_of(arguments))
        events, answers = submission.events, list[int | str]()
        interruption = []
        try:
            for start in range(0, len(events), BATCH):
                answers += gateway.post(plant, events[start : start + BATCH])
        except _UnreachableError as error:
            unsure = f"{len(events) - len(answers)} of {len(events)} events were not confirmed"
            interruption = [str(error), f"{unsure}; it is safe to send the file again"]
    outcome = submission.outcome(answers, before)
    print(f"{plant}: {_summary(outcome)}")
    for line in (*outcome.refused, *interruption):
        print(line, file=sys.stderr)
    return EXIT_NOT_VALID if outcome.refused or interruption else EXIT_OK


def _summary(outcome: Outcome) -> str:
    counts = {"added": 0}
    for kind, number in outcome.accepted.items():
        word = _DONE.get(kind, "reported")
        counts[word] = counts.get(word, 0) + number
    if "reported" in counts:
        del counts["added"]
    counts |= {"unchanged": outcome.unchanged}
    text = ", ".join(f"{number} {word}" for word, number in counts.items())
    text += ", some refused" if outcome.refused else ""
    return text + (f" (sequence {outcome.sequence})" if outcome.sequence else "")


def _client(url: str) -> httpx.Client:
    token, authority = secret("TOKEN"), variable("TLS_CA")
    if token and not (token.isascii() and token.isprintable()):
        raise InputError("DRUMLINE_TOKEN has characters that a header cannot carry")
    try:
        address = httpx.URL(url if "://" in url else f"http://{url}")
        return httpx.Client(
            base_url=address,
            headers={"authorization": f"Bearer {token.strip()}"} if token else {},
            verify=ssl.create_default_context(cafile=authority),
            timeout=_TIMEOUT_SECONDS,
            # A proxy in the environment cannot reach this machine's own ports.
            trust_env=address.host not in ("localhost", "127.0.0.1", "::1"),
        )
    except httpx.InvalidURL as error:
        raise InputError(f"--url: {error}") from None
    except OSError as error:
        raise InputError(f"DRUMLINE_TLS_CA: {authority} cannot be used: {error.strerror}") from None


class _UnreachableError(InputError):
    """No answer came, so what was sent may or may not have been taken."""


class _Gateway:
    def __init__(self, client: httpx.Client) -> None:
        self._client = client
        self._address = str(client.base_url.copy_with(userinfo=b"")).rstrip("/")

    def only_plant(self) -> str:
        plants = self._ask("GET", "/v1/plants", "plants")["plants"]
        if len(plants) != 1:
            found = f"has the plants {', '.join(plants)}; choose one with --plant"
            raise InputError(f"{self._address} {found if plants else 'has no plant yet'}")
        return str(plants[0])

    def standing(self, plant: str) -> tuple[Problem, dict[str, Booked], int]:
        """The plant, its order book, and the last sequence that its schedule reflects."""
        route = f"/v1/plants/{quote(plant, safe='')}"
        book = {
            status["id"]: Booked(
                parse(Order, status["order"]),
                status["state"],
                {step["step"]: step["state"] for step in status["progress"]},
            )
            for status in self._ask("GET", f"{route}/orders", "orders")["orders"]
        }
        problem = parse(Problem, self._ask("GET", f"{route}/problem", "stages"))
        return problem, book, self._ask("GET", f"{route}/schedule", "sequence")["sequence"]

    def post(self, plant: str, events: list[dict[str, Any]]) -> list[int | str]:
        answers = self._ask("POST", f"/v1/plants/{quote(plant, safe='')}/events", 0, events)
        return [answer.get("detail") or answer["sequence"] for answer in answers]

    def _ask(self, method: str, route: str, expected: str | int, body: object = None) -> Any:
        """The answer's JSON, which must have the `expected` key or index."""
        try:
            response = self._client.request(method, route, json=body)
        except (httpx.HTTPError, UnicodeError) as error:
            advice = "is `drumline up` running, and --url right?"
            raise _UnreachableError(f"{self._address}: {error or 'no answer'}; {advice}") from None
        try:
            answer = response.json()
            found = answer[expected if response.is_success else "detail"]
        except (ValueError, LookupError, TypeError):
            found = f"answered {response.status_code}, and not as Drumline does; check --url"
        else:
            if response.is_success:
                return answer
        if response.status_code in (401, 403):
            raise InputError(f"{self._address}: {found}; set DRUMLINE_TOKEN to a write token")
        raise _UnreachableError(f"{self._address}: {found}")
