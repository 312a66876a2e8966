"""`drumline demo`: an example plant, worked to its end by a simulated floor."""

import asyncio
import socket
import tempfile
from argparse import Namespace
from pathlib import Path

import httpx

from drumline.cli.main import EXIT_NOT_VALID, EXIT_OK
from drumline.cli.platform import DEFAULT_PORT, Setup, listen_on, run_until_stopped, running
from drumline.cli.summaries import counted, figures_text
from drumline.files.problems import EXAMPLE_NAMES, read_problem
from drumline.runtime.access import LOOPBACK, Access
from drumline.shop.errors import InputError, unknown
from drumline.shop.problem import Problem
from drumline.simulator.floor import Floor, FloorError

_LAST_LINES_SECONDS = 0.2


def run(arguments: Namespace) -> int:
    shop = arguments.shop
    if str(shop) not in EXAMPLE_NAMES and not shop.exists():
        raise InputError(unknown("example", str(shop), EXAMPLE_NAMES))
    problem, port = read_problem(shop), arguments.port
    with (
        tempfile.TemporaryDirectory(prefix="drumline-demo-") as data,
        listen_on(
            LOOPBACK, DEFAULT_PORT if port is None else port, or_any=port is None
        ) as listener,
    ):
        return run_until_stopped(_play(problem, Path(data), arguments, listener))


async def _play(problem: Problem, data: Path, arguments: Namespace, listener: socket.socket) -> int:
    async with (
        running(
            Setup(data, "events", Access(), listener, arguments.grpc_port), [problem]
        ) as platform,
        httpx.AsyncClient(base_url=platform.http_url, timeout=60, trust_env=False) as client,
        asyncio.TaskGroup() as tasks,
    ):
        orders = counted(len(problem.orders), "order")
        print(f"Playing {problem.name}: {orders}, a tick is {problem.tick_seconds} s. {platform}.")
        printing = tasks.create_task(platform.print_versions(problem.name, routine=True))
        try:
            last = await Floor(client, problem.name, arguments.pace).play()
            await asyncio.sleep(_LAST_LINES_SECONDS)
        except FloorError as error:
            print(error)
            return EXIT_NOT_VALID
        finally:
            printing.cancel()
    print(f"The floor has finished after {counted(last.version, 'version')}.")
    print(f"  {figures_text(last.figures)}")
    return EXIT_OK
