"""`drumline demo`: an example plant, worked by a simulated floor, with the board to watch it on."""

import asyncio
from argparse import Namespace

from drumline.cli.main import EXIT_NOT_VALID, EXIT_OK
from drumline.cli.platform import run_until_stopped
from drumline.cli.simulate import own_services, realised_lines
from drumline.cli.summaries import counted, figures_text
from drumline.files.problems import EXAMPLE_NAMES, read_problem
from drumline.shop.errors import InputError, unknown
from drumline.shop.problem import Problem
from drumline.simulator.chance import Chance
from drumline.simulator.floor import Floor, FloorError, Script

_LAST_LINES_SECONDS = 0.2


def run(arguments: Namespace) -> int:
    shop = arguments.shop
    if str(shop) not in EXAMPLE_NAMES and not shop.exists():
        raise InputError(unknown("example", str(shop), EXAMPLE_NAMES))
    problem = read_problem(shop)
    script = Script(Chance(arguments.seed), arguments.length, arguments.endless)
    script.ticks(problem)
    return run_until_stopped(_play(problem, script, arguments))


async def _play(problem: Problem, script: Script, arguments: Namespace) -> int:
    async with own_services(problem, arguments) as (platform, client), asyncio.TaskGroup() as tasks:
        orders = counted(len(problem.orders), "order")
        print(f"Playing {problem.name}: {orders}, a tick is {problem.tick_seconds} s. {platform}.")
        print(f"Board: {platform.http_url}/")
        printing = tasks.create_task(platform.print_versions(problem.name, routine=True))
        floor = Floor(client, problem.name, arguments.pace, script)
        try:
            last = await floor.play()
            await asyncio.sleep(_LAST_LINES_SECONDS)
        except FloorError as error:
            print(error)
            return EXIT_NOT_VALID
        finally:
            printing.cancel()
    print(*realised_lines(floor.figures()), sep="\n")
    print(f"The floor has finished after {counted(last.version, 'version')}.")
    print(f"  {figures_text(last.figures)}")
    return EXIT_OK
