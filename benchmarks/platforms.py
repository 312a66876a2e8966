"""The two ways to run Drumline, started for a benchmark, and what their processes take."""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from prometheus_client.parser import text_string_to_metric_families

from tests.support.compose import LocalStack
from tests.support.processes import Process, Up

LAYOUTS = ("up", "compose")
LAYOUT_HELP = "`drumline up` on SQLite, or the processes of docker-compose.yml on Kafka"


@dataclass(frozen=True)
class Platform:
    folder: Path
    gateway: Process
    processes: dict[str, Process]
    token: str = ""
    kafka_address: str = ""
    kafka_pid: int | None = None

    def memory(self) -> dict[str, float]:
        """Resident MiB by process, each with its children."""
        return {name: resident_mebibytes(pid) for name, pid in self._pids().items()}

    def processor_seconds(self) -> float:
        times = (p.cpu_times() for pid in self._pids().values() for p in _family(pid))
        return sum(t.user + t.system + t.children_user + t.children_system for t in times)

    def by_plant(self, metric: str) -> Counter[str]:
        """Scrapes every process."""
        totals: Counter[str] = Counter()
        for process in self.processes.values():
            for family in text_string_to_metric_families(process.http.get("/metrics").text):
                for sample in (sample for sample in family.samples if sample.name == metric):
                    totals[sample.labels["plant"]] += sample.value
        return totals

    def stored_bytes(self) -> Counter[str]:
        """By topic on Kafka. SQLite has one figure, for the pages that are in use."""
        sizes: Counter[str] = Counter()
        for segment in self.folder.glob("kafka/**/drumline.*/*.log"):
            with suppress(FileNotFoundError):
                sizes[segment.parent.name.split(".")[1].partition("-")[0]] += segment.stat().st_size
        for file in self.folder.glob("data/log.sqlite"):
            query = "SELECT (page_count - freelist_count) * page_size"
            query += " FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
            with closing(sqlite3.connect(file)) as database:
                sizes[file.name] = database.execute(query).fetchone()[0]
        return sizes

    def _pids(self) -> dict[str, int]:
        own = {name: process.process.pid for name, process in self.processes.items()}
        return own | ({"kafka": self.kafka_pid} if self.kafka_pid else {})


@contextmanager
def started(layout: str) -> Iterator[Platform]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        if layout == "up":
            with Up(folder, "--clock", "events") as up:
                yield Platform(folder, up, {"up": up})
            return
        with LocalStack(folder, DRUMLINE_CLOCK="events") as stack:
            processes, token = stack.up().processes, stack.variables["DRUMLINE_WRITE_TOKEN"]
            kafka = stack.broker.address, stack.broker.process.pid
            yield Platform(folder, processes["gateway"], processes, token, *kafka)


def resident_mebibytes(pid: int) -> float:
    return sum(process.memory_info().rss for process in _family(pid)) / 2**20


def _family(pid: int) -> list[psutil.Process]:
    parent = psutil.Process(pid)
    return [parent, *parent.children(recursive=True)]
