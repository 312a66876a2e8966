"""Runs the real command in a process of its own."""

import os
import re
import ssl
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from itertools import count

import httpx

import drumline
from tests.support.broker import free_ports

COMMAND = [sys.executable, "-m", "drumline"]
ORIGIN = datetime(2026, 1, 5, 6, tzinfo=UTC)

_event_ids = count(1)


def environment(variables=None):
    """A developer's own DRUMLINE_* settings must not lead a test to a real deployment."""
    own = {key: value for key, value in os.environ.items() if not key.startswith("DRUMLINE_")}
    return own | {key: str(value) for key, value in (variables or {}).items()}


def run(*arguments, env=None, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment(env), **options)


def eventually(condition, seconds=120):
    """The first true value that `condition` gives."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"{condition} did not come true in {seconds} s"
        time.sleep(0.05)
    return value


def event(kind, tick=None, /, **data):
    """A CloudEvent for a plant with one-minute ticks from ORIGIN."""
    head = {"specversion": "1.0", "source": "test", "id": str(next(_event_ids))}
    when = {} if tick is None else {"time": (ORIGIN + timedelta(minutes=tick)).isoformat()}
    return head | when | {"type": f"drumline.{kind}", "data": data}


class Process:
    """A command that serves HTTP and gRPC. After a kill, it can start again on the same ports."""

    def __init__(self, folder, arguments, env):
        self.output = folder / f"output-{next(_event_ids)}.txt"
        self._command, self._env = [*COMMAND, *map(str, arguments)], environment(env)
        self.http = None
        self.start()

    def start(self):
        with self.output.open("a") as output:
            self._read_from = output.tell()
            self.process = subprocess.Popen(
                self._command, stdout=output, stderr=output, env=self._env
            )

    def wait_until_up(self):
        def banner():
            assert self.process.poll() is None, self.output.read_text()
            text = self.output.read_bytes()[self._read_from :].decode(errors="replace")
            return re.search(r"HTTP on (\S+), gRPC on (\S+),", text)

        try:
            url, self.grpc_address = eventually(banner).groups()
        except BaseException:
            self.kill()
            raise
        if self.http is None:
            token = self._env.get("DRUMLINE_WRITE_TOKENS")
            self.http = httpx.Client(
                base_url=url,
                timeout=60,
                trust_env=False,
                headers={"authorization": f"Bearer {token}"} if token else {},
                verify=ssl.create_default_context(cafile=self._env.get("DRUMLINE_TLS_CERT")),
            )
        return self

    def wait_until_ready(self):
        self.wait_until_up()
        eventually(lambda: self.http.get("/readyz").status_code == 200)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.http:
            self.http.close()
        self.process.terminate()
        try:
            self.process.wait(60)
        finally:
            self.kill()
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


class Up(Process):
    """`drumline up` on free ports: on Kafka if `env` says where that is, or else in the folder."""

    def __init__(self, folder, *arguments, env=None):
        log = () if "DRUMLINE_KAFKA" in (env or {}) else ("--data", folder / "data")
        self._log = log
        http, grpc = free_ports(2)
        super().__init__(folder, ["up", *arguments, *log, "--port", http, "--grpc-port", grpc], env)
        self.wait_until_up()

    def run(self, *arguments):
        """An operator's command, on the same log."""
        own = {key: value for key, value in self._env.items() if key.startswith("DRUMLINE_")}
        return run(*arguments, *self._log, env=own)


class Serve(Process):
    """`drumline serve` on free ports. It is not waited for, so that several can start at once."""

    def __init__(self, folder, service, env):
        ports = dict(zip(("DRUMLINE_PORT", "DRUMLINE_GRPC_PORT"), free_ports(2), strict=True))
        super().__init__(folder, ["serve", service], {"DRUMLINE_CLOCK": "events"} | ports | env)


def rows_of(schedule):
    return {f"{row['order']}/{row['step']}": row for row in schedule["operations"]}
