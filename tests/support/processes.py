"""Runs the real command in a process of its own."""

import re
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from itertools import count

import httpx

import drumline

COMMAND = [sys.executable, "-m", "drumline"]
ORIGIN = datetime(2026, 1, 5, 6, tzinfo=UTC)

_event_ids = count(1)


def run(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options
    )


def event(kind, tick=None, /, **data):
    """A CloudEvent for a plant with one-minute ticks from ORIGIN."""
    head = {"specversion": "1.0", "source": "test", "id": str(next(_event_ids))}
    when = {} if tick is None else {"time": (ORIGIN + timedelta(minutes=tick)).isoformat()}
    return head | when | {"type": f"drumline.{kind}", "data": data}


class Up:
    """`drumline up` on free ports."""

    def __init__(self, folder, *arguments):
        self.output = folder / f"output-{next(_event_ids)}.txt"
        command = [*COMMAND, "up", *map(str, arguments), "--data", str(folder / "data")]
        with self.output.open("w") as output:
            self.process = subprocess.Popen(
                [*command, "--port", "0", "--grpc-port", "0"], stdout=output, stderr=output
            )
        while not (found := re.search(r"HTTP on (\S+), gRPC on (\S+),", self.output.read_text())):
            assert self.process.poll() is None, self.output.read_text()
            time.sleep(0.05)
        self.http = httpx.Client(base_url=found[1], timeout=60, trust_env=False)
        self.grpc_address = found[2]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        self.process.terminate()
        self.process.wait()
        assert "Traceback" not in self.output.read_text(), self.output.read_text()

    def post(self, plant, content):
        return self.http.post(f"/v1/plants/{plant}/events", json=content)

    def accept(self, plant, content):
        response = self.post(plant, content)
        assert response.status_code == 202, response.text
        return response.json()["sequence"]

    def schedule(self, plant, sequence=0):
        """The version that reflects an event, once it has passed the checker here too."""
        while True:
            schedule = self.http.get(f"/v1/plants/{plant}/schedule?sequence={sequence}").json()
            problem = self.http.get(f"/v1/plants/{plant}/problem")
            if int(problem.headers["drumline-version"]) == schedule["version"]:
                found = [
                    violation.model_dump() for violation in drumline.check(problem.json(), schedule)
                ]
                assert found == schedule["violations"]
                assert schedule["sequence"] >= sequence
                return schedule


def rows_of(schedule):
    return {f"{row['order']}/{row['step']}": row for row in schedule["operations"]}
