"""Runs what docker-compose.yml names as local processes, with its own commands and variables.

Each container gets a loopback address of its own, so every port stays as it is written. Only
host names and the paths of volumes and secrets are replaced.
"""

import json
import os
import re
import secrets
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import yaml

from tests.support.broker import Broker, java
from tests.support.processes import Process, eventually
from tests.support.prometheus import Prometheus, write_settings

ROOT = Path(__file__).parents[2]
FILE = ROOT / "docker-compose.yml"
SECRETS = ("DRUMLINE_WRITE_TOKEN", "DRUMLINE_READ_TOKEN", "GRAFANA_PASSWORD")


def read_compose(variables):
    """The file as Compose would fill it in, for the two forms of `${}` that it uses."""

    def filled(found):
        name, form, fallback = found.groups()
        return variables[name] if form == "?" else variables.get(name, fallback)

    parsed = json.dumps(yaml.safe_load(FILE.read_text()))
    return json.loads(re.sub(r"\$\{(\w+):([-?])([^}]*)\}", filled, parsed))


class LocalStack(ExitStack):
    def __init__(self, folder, **variables):
        super().__init__()
        self.folder, self.processes = folder, {}
        self.variables = {name: secrets.token_hex(16) for name in SECRETS} | variables
        self._file = read_compose(self.variables)
        self.services = self._file["services"]
        network = f"127.{1 + secrets.randbelow(250)}.{secrets.randbelow(250)}"
        self.hosts = {name: f"{network}.{at}" for at, name in enumerate(self.services, 1)}

    def up(self):
        """Kafka, and all that is built from the Dockerfile and in no profile."""
        variables = self._variables("kafka")
        variables["KAFKA_LOG_DIRS"] = self._path("kafka", variables["KAFKA_LOG_DIRS"])
        self.broker = self.enter_context(_ImageBroker(self.folder, variables))
        own = [n for n, s in self.services.items() if "build" in s and "profiles" not in s]
        for process in [self.start(name) for name in own]:
            process.wait_until_up()
        for name in own:
            eventually(lambda name=name: self.is_healthy(name))
        return self

    def start(self, name):
        arguments = [self._local(name, word) for word in self.services[name]["command"]]
        self.processes[name] = Process(self.folder, arguments, self._variables(name))
        return self.enter_context(self.processes[name])

    def is_healthy(self, name):
        form, program, *arguments = self.services[name]["healthcheck"]["test"]
        assert (form, program) == ("CMD", "python")
        command = [sys.executable, *(self._local(name, word) for word in arguments)]
        return subprocess.run(command, capture_output=True).returncode == 0

    def start_prometheus(self):
        service = self.services["prometheus"]
        settings = Path(self._path("prometheus", "/etc/prometheus"))
        write_settings(settings, lambda name, port: f"{self.hosts[name]}:{port}", self._secret)
        flags = (self._local("prometheus", flag).split("=") for flag in service["command"])
        arguments = [f"{flag}={self._path('prometheus', value)}" for flag, value in flags]
        address = f"{self.hosts['prometheus']}:{service['ports'][0].rpartition(':')[2]}"
        prometheus = self.enter_context(Prometheus(self.folder, arguments, address))
        probe = self._local("prometheus", service["healthcheck"]["test"][-1])
        return prometheus.wait_until_ready(probe)

    def _variables(self, name):
        return {k: self._local(name, v) for k, v in self.services[name]["environment"].items()}

    def _local(self, name, text):
        text = re.sub(r"\b(0\.0\.0\.0|127\.0\.0\.1)\b", self.hosts[name], text)
        return re.sub(r"[a-z][a-z-]*(?=:\d)", lambda found: self.hosts[found[0]], text)

    def _path(self, name, path):
        """A path in a container. It must be on a volume, or it would be lost with the container."""
        if not path.startswith("/"):
            return path
        mounts = [volume.split(":")[1] for volume in self.services[name]["volumes"]]
        assert any(Path(path).is_relative_to(mount) for mount in mounts), path
        return f"{self.folder / name}{path}"

    def _secret(self, path):
        name = path.removeprefix("/run/secrets/")
        assert name in self.services["prometheus"]["secrets"]
        (self.folder / name).write_text(self.variables[self._file["secrets"][name]["environment"]])
        return str(self.folder / name)


class _ImageBroker(Broker):
    """Set up from variables by the same class of Kafka's that its image runs."""

    def __init__(self, folder, variables):
        self.folder, self._file = folder, folder / "server.properties"
        command = [*java(), "kafka.docker.KafkaDockerWrapper", "setup", "-F", folder]
        command += ["-D", folder / "none", "-M", folder / "none"]
        env = {key: value for key, value in os.environ.items() if not key.startswith("KAFKA_")}
        done = subprocess.run(command, env=env | variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        self.address = re.search(r"OUTSIDE://([^,]+)", variables["KAFKA_ADVERTISED_LISTENERS"])[1]
