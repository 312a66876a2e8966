"""`drumline up`: the whole platform in one process, until it is stopped."""

import asyncio
from argparse import Namespace
from contextlib import suppress

import grpc

from drumline.cli.logs import chosen_log
from drumline.cli.platform import DEFAULT_PORT, Setup, listen_on, run_until_stopped, running
from drumline.files.problems import read_problem
from drumline.gateway.backends import DEADLINE_SECONDS
from drumline.gateway.mes.mqtt_settings import read_mqtt_settings
from drumline.runtime.access import read_access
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
    log, access = chosen_log(arguments), read_access(arguments.host)
    mqtt = read_mqtt_settings(arguments.mqtt) if arguments.mqtt else None
    port = DEFAULT_PORT if arguments.port is None else arguments.port
    with listen_on(access.host, port) as listener:
        setup = Setup(log, arguments.clock, access, listener, arguments.grpc_port, mqtt=mqtt)
        return run_until_stopped(_serve(setup, list(problems.values())))


async def _serve(setup: Setup, problems: list[Problem]) -> int:
    watched, request = set[str](), ListPlantsRequest()
    async with running(setup, problems) as platform, asyncio.TaskGroup() as tasks:
        print(f"Drumline is up: {platform}, log in {setup.log}. Ctrl-C stops it.")
        print(f"Board: {platform.http_url}/")
        while True:
            with suppress(grpc.aio.AioRpcError):
                answer = await platform.backends.intake.ListPlants(
                    request, timeout=DEADLINE_SECONDS
                )
                for plant in sorted(set(answer.plants) - watched):
                    watched.add(plant)
                    tasks.create_task(platform.print_versions(plant, routine=False))
            await asyncio.sleep(_NEW_PLANT_SECONDS)
