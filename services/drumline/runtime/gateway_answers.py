"""What every HTTP client of a gateway needs: its routes, and its answers put into words."""

from typing import Any
from urllib.parse import quote

import httpx

from drumline.shop.errors import InputError


class UnreachableError(InputError):
    """No answer came, so what was sent may or may not have been taken."""


def plant_route(plant: str) -> str:
    return f"/v1/plants/{quote(plant, safe='', errors='replace')}"


class Answers:
    def __init__(self, url: httpx.URL, *, writes: bool) -> None:
        self.address = str(url.copy_with(userinfo=b"")).rstrip("/")
        self._role = "write" if writes else "read"

    def only_plant(self, plants: list[str]) -> str:
        if len(plants) != 1:
            found = f"has the plants {', '.join(plants)}; choose one with --plant"
            raise InputError(f"{self.address} {found if plants else 'has no plant yet'}")
        return plants[0]

    def silence(self, trouble: object) -> UnreachableError:
        advice = "is `drumline up` running, and --url right?"
        return UnreachableError(f"{self.address}: {str(trouble) or 'no answer'}; {advice}")

    def read(self, response: httpx.Response, expected: str | int) -> Any:
        """The answer's JSON, which must have the `expected` key or index."""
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
            raise InputError(f"{self.address}: {found}; set DRUMLINE_TOKEN to a {self._role} token")
        raise UnreachableError(f"{self.address}: {found}")
