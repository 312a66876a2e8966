"""A real Prometheus on loopback, with the project's settings and rules."""

import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import httpx
import yaml

from tests.support.processes import eventually

SETTINGS = Path(__file__).parents[2] / "deploy" / "prometheus"


def write_settings(folder, targets, token_file):
    """The project's own, but quicker, and with each DNS name's address from `targets`."""
    shutil.copytree(SETTINGS, folder)
    settings = yaml.safe_load((folder / "prometheus.yml").read_text())
    settings["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    (job,) = settings["scrape_configs"]
    (names,) = job.pop("dns_sd_configs")
    job["authorization"]["credentials_file"] = token_file(job["authorization"]["credentials_file"])
    job["static_configs"] = [
        {"targets": [address], "labels": {"__meta_dns_name": name}}
        for name in names["names"]
        if (address := targets(name, names["port"]))
    ]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(settings))
    return folder / "prometheus.yml"


class Prometheus:
    def __init__(self, folder, arguments, address):
        self._output = folder / "prometheus.txt"
        with self._output.open("w") as output:
            command = ["prometheus", *arguments]
            self.process = subprocess.Popen(command, stdout=output, stderr=output)
        self.http = httpx.Client(base_url=f"http://{address}", timeout=60, trust_env=False)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        self.process.kill()
        self.process.wait()

    def wait_until_ready(self, path="/-/ready"):
        def is_ready():
            assert self.process.poll() is None, self._output.read_text()
            with suppress(httpx.TransportError):
                return self.http.get(path).is_success

        eventually(is_ready)
        return self

    def ask(self, path, **parameters):
        answer = self.http.get(f"/api/v1/{path}", params=parameters).json()
        assert answer["status"] == "success", (parameters, answer)
        return answer["data"]

    def values(self, query, label):
        """By the value of one label."""
        found = self.ask("query", query=query)["result"]
        return {series["metric"].get(label): float(series["value"][1]) for series in found}
