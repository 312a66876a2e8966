"""A real Mosquitto on loopback, and a client that keeps what it hears."""

import os
import shutil
import socket
import subprocess

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

from tests.support.broker import free_ports
from tests.support.processes import eventually


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true"):
        self._program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if not self._program:
            assert not os.environ.get("CI"), "Mosquitto is not installed"
            pytest.skip("Mosquitto is not installed")
        (self.port,) = free_ports(1)
        self._config, self._clients = folder / "mosquitto.conf", []
        # Started by root, it would become a user who cannot read the test's files.
        self._config.write_text(f"user root\nlistener {self.port} 127.0.0.1\n{settings}\n")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self._process = subprocess.Popen(
            [self._program, "-c", self._config], stderr=subprocess.DEVNULL
        )
        eventually(self._is_listening)

    def stop(self):
        while self._clients:
            client = self._clients.pop()
            client.disconnect()
            client.loop_stop()
        self._process.terminate()
        self._process.wait()

    def client(self, topic=None, *, login=None, ca_file=None):
        """Its `heard` has the latest message of each topic."""
        client = Client(CallbackAPIVersion.VERSION2)
        client.heard = {}
        client.on_message = lambda _, __, message: client.heard.update({message.topic: message})
        if login:
            client.username_pw_set(*login)
        if ca_file:
            client.tls_set(ca_file)
        client.connect("127.0.0.1", self.port)
        if topic:
            client.subscribe(topic, qos=1)
        client.loop_start()
        self._clients.append(client)
        return client

    def _is_listening(self):
        assert self._process.poll() is None, "Mosquitto did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
