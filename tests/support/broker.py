"""A real Kafka broker on loopback. Maven resolves its jars once, into the user's cache."""

import base64
import hashlib
import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

POM = Path(__file__).with_name("broker.pom.xml")
USER, PASSWORD = "planner", "a-password-for-tests"

_START_SECONDS = 180
_SETTINGS = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "auto.create.topics.enable": "false",
    "group.initial.rebalance.delay.ms": 0,
    "offsets.topic.num.partitions": 2,
    "offsets.topic.replication.factor": 1,
    "transaction.state.log.num.partitions": 2,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "share.coordinator.state.topic.replication.factor": 1,
    "share.coordinator.state.topic.min.isr": 1,
    "log.index.size.max.bytes": 2**20,
    "log.cleaner.dedupe.buffer.size": 2**24,
    # A broker that was killed may register again only once its old session has run out.
    "broker.heartbeat.interval.ms": 500,
    "broker.session.timeout.ms": 6000,
}

_ports_given = set()


def free_ports(count):
    """Ports below those that the system hands out, so that no connection takes one meanwhile."""
    ports = set()
    while len(ports) < count:
        port = 12000 + int.from_bytes(os.urandom(2)) % 20000
        try:
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            continue
        ports |= {port} - _ports_given
        _ports_given.add(port)
    return list(ports)


def jars():
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "drumline"
    folder = cache / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"
    if not folder.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            shutil.copy(POM, Path(scratch, "pom.xml"))
            command = ["mvn", "-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=jars"]
            subprocess.run(command, cwd=scratch, check=True)
            if not folder.exists():
                Path(scratch, "jars").rename(folder)
    return folder


def java():
    return ["java", "-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", f"{jars()}/*"]


class Broker:
    """Given a certificate and its key, it also listens with SASL and TLS, for USER."""

    def __init__(self, folder, certificate=None):
        self.folder = folder
        plain, controller, secure = (f"127.0.0.1:{port}" for port in free_ports(3))
        self.address, self.secure_address = plain, secure
        listeners = f"PLAINTEXT://{plain}" + (f",SASL_SSL://{secure}" if certificate else "")
        settings = _SETTINGS | {
            "listeners": f"{listeners},CONTROLLER://{controller}",
            "advertised.listeners": listeners,
            "listener.security.protocol.map": (
                "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL"
            ),
            "controller.quorum.voters": f"1@{controller}",
            "log.dirs": folder / "logs",
        }
        settings |= _security(folder, *certificate) if certificate else {}
        self._file = folder / "server.properties"
        self._file.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        cluster = base64.urlsafe_b64encode(b"d" + uuid.uuid4().bytes[1:]).decode().rstrip("=")
        command = ["kafka.tools.StorageTool", "format", "-t", cluster, "-c", self._file]
        if certificate:
            command += ["--add-scram", f"SCRAM-SHA-512=[name={USER},password={PASSWORD}]"]
        subprocess.run([*java(), *command], check=True, capture_output=True)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        path = self.folder / "broker.txt"
        with path.open("w") as output:
            command = [*java(), "kafka.Kafka", self._file]
            self.process = subprocess.Popen(command, stdout=output, stderr=output)
        deadline = time.monotonic() + _START_SECONDS
        while "Kafka Server started" not in path.read_text():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"the broker did not start:\n{path.read_text()[-4000:]}")
            time.sleep(0.1)

    def kill(self):
        self.process.kill()
        self.process.wait()


def _security(folder, certificate, key):
    key_and_certificate = folder / "keystore.pem"
    key_and_certificate.write_text(key.read_text() + certificate.read_text())
    modules, listener = "org.apache.kafka.common.security", "listener.name.sasl_ssl"
    return {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": key_and_certificate,
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
        f"{listener}.plain.sasl.jaas.config": (
            f'{modules}.plain.PlainLoginModule required user_{USER}="{PASSWORD}";'
        ),
        f"{listener}.scram-sha-512.sasl.jaas.config": f"{modules}.scram.ScramLoginModule required;",
    }
