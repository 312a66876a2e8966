"""`drumline simulate`: a simulated floor under a live plant, and what it really achieved."""

import asyncio
import json
import sys
import tempfile
from argparse import Namespace
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from pathlib import Path

import httpx

from drumline.cli.client import client_settings
from drumline.cli.main import EXIT_NOT_VALID, EXIT_OK
from drumline.cli.platform import (
    DEFAULT_PORT,
    Platform,
    Setup,
    listen_on,
    run_until_stopped,
    running,
)
from drumline.cli.summaries import figures_text
from drumline.files.problems import read_problem
from drumline.runtime.access import LOOPBACK, Access
from drumline.shop.errors import InputError
from drumline.shop.problem import Problem
from drumline.shop.schedule import Figures
from drumline.simulator.chance import Chance
from drumline.simulator.floor import Floor, FloorError, Script

_PROGRESS_SECONDS = 10.0
_PROGRESS = ("orders", "unfinished", "late_orders", "total_tardiness", "versions")
_LINES = {
    "delivery": ("orders", "unfinished", "late_orders", "total_tardiness", "total_flow_time"),
    "limits": ("waits_exceeded", "wait_excess", "buffer_overflow", "dry_minutes"),
    "losses": ("total_setup", "extra_pieces", "scrapped_pieces", "breakdowns"),
    "schedule": ("versions", "moves", "resequenced"),
}


def run(arguments: Namespace) -> int:
    is_remote = arguments.url is not None
    if is_remote and (arguments.port, arguments.grpc_port) != (None, None):
        raise InputError("--port and --grpc-port are for its own services; --url starts none")
    if arguments.plant and not is_remote:
        raise InputError("--plant chooses among the plants of a running system, so it needs --url")
    path = arguments.problem or (None if is_remote else Path("mixed"))
    problem = read_problem(path) if path else None
    shares = (arguments.load, arguments.noise, arguments.downtime, arguments.scrap)
    chance = Chance(arguments.seed, *shares)
    script = Script(chance, arguments.length, arguments.endless, arguments.speed, False)
    if problem:
        script.ticks(problem)
    if problem and not is_remote:
        return run_until_stopped(_with_own_services(problem, script, arguments))
    return run_until_stopped(_by_url(problem, script, arguments))


@asynccontextmanager
async def own_services(
    problem: Problem, arguments: Namespace
) -> AsyncIterator[tuple[Platform, httpx.AsyncClient]]:
    """The whole platform on the events' clock, with a log that is gone afterwards."""
    port = DEFAULT_PORT if arguments.port is None else arguments.port
    with (
        tempfile.TemporaryDirectory(prefix="drumline-demo-") as data,
        listen_on(LOOPBACK, port, or_any=arguments.port is None) as listener,
    ):
        setup = Setup(Path(data), "events", Access(), listener, arguments.grpc_port)
        async with (
            running(setup, [problem]) as platform,
            httpx.AsyncClient(base_url=platform.http_url, timeout=60, trust_env=False) as client,
        ):
            yield platform, client


def realised_lines(figures: Figures) -> Iterator[str]:
    yield "Measured on the floor:"
    for title, names in _LINES.items():
        yield f"  {title:<9} {figures_text({name: figures[name] for name in names})}"


async def _with_own_services(problem: Problem, script: Script, arguments: Namespace) -> int:
    async with own_services(problem, arguments) as (platform, client):
        _tell(f"Simulating {problem.name}. {platform}. Board: {platform.http_url}/")
        return await _play(Floor(client, problem.name, arguments.pace, script), arguments)


async def _by_url(problem: Problem | None, script: Script, arguments: Namespace) -> int:
    plant = arguments.plant or (problem.name if problem else None)
    async with httpx.AsyncClient(**client_settings(arguments.url)) as client:
        floor = Floor(client, plant, arguments.pace, script)
        await floor.link.open(problem)
        _tell(f"Simulating {floor.link.plant}.")
        return await _play(floor, arguments)


async def _play(floor: Floor, arguments: Namespace) -> int:
    """A floor that is stopped, or cannot go on, still tells what it has measured."""
    progress = asyncio.create_task(_tell_progress(floor))
    try:
        await floor.play()
    except FloorError as error:
        _tell(str(error))
        return EXIT_NOT_VALID
    finally:
        progress.cancel()
        if figures := floor.figures():
            print(json.dumps(figures) if arguments.json else "\n".join(realised_lines(figures)))
    return EXIT_OK


async def _tell_progress(floor: Floor) -> None:
    while True:
        await asyncio.sleep(_PROGRESS_SECONDS)
        if simulation := floor.simulation:
            figures, now = floor.figures(), simulation.works.problem.clock.show(simulation.site.now)
            _tell(f"now {now}: {figures_text({name: figures[name] for name in _PROGRESS})}")


def _tell(text: str) -> None:
    print(text, file=sys.stderr)
