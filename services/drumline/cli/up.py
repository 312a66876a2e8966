"""`drumline up`: the whole platform in one process, until it is stopped."""

import asyncio
import socket
from argparse import Namespace

from drumline.cli.platform import listen_on, run_until_stopped, running
from drumline.files.problems import read_problem
from drumline.shop.errors import InputError
from drumline.shop.problem import Problem
from drumline.v1.order_intake_pb2 import ListPlantsRequest

_NEW_PLANT_SECONDS = 1.0


def run(arguments: Namespace) -> int:
    problems: dict[str, Problem] = {}
    for path in arguments.problems:
        problem = read_problem(path)
        if problem.name in problems:
            raise InputError(f"{path}: name: an earlier file is also named {problem.name!r}")
        problems[problem.name] = problem
    with listen_on(arguments.port) as listener:
        return run_until_stopped(_serve(list(problems.values()), arguments, listener))


async def _serve(problems: list[Problem], arguments: Namespace, listener: socket.socket) -> int:
    data, watched = arguments.data, set[str]()
    async with (
        running(problems, data, arguments.clock, listener, arguments.grpc_port) as platform,
        asyncio.TaskGroup() as tasks,
    ):
        print(f"Drumline is up: {platform}, log in {data}. Ctrl-C stops it.")
        while True:
            for plant in (await platform.backends.intake.ListPlants(ListPlantsRequest())).plants:
                if plant not in watched:
                    watched.add(plant)
                    tasks.create_task(platform.print_versions(plant, routine=False))
            await asyncio.sleep(_NEW_PLANT_SECONDS)
