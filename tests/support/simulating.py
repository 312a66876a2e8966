"""The simulated floor with no HTTP: under a plan that never changes, or under a live plant."""

import drumline
from drumline.shop.schedule import Version
from drumline.simulator.chance import Chance
from drumline.simulator.simulation import Simulation

CALM = Chance(load=0, noise=0, downtime=0, scrap=0)


def floor_under(problem, rows, chance=CALM, **schedule):
    head = {"plant": "plant", "version": 1, "now": 0, "sequence": 0, "cause": "test", "moved": 0}
    floor = Simulation(drumline.load(problem), chance, 0)
    floor.follow(Version.model_validate(head | schedule | {"operations": rows}))
    return floor


def worked(floor, plant=None, until=10**9):
    """Each report as (tick, kind, data). With a plant, the floor follows its answers."""
    log = []
    while reports := floor.advance(until):
        log += [(floor.site.now, *report) for report in reports]
        if plant:
            for kind, data in reports:
                plant.report(floor.site.now, kind, **data)
            floor.follow(plant.replan())
    return log


def floor_of(plant, chance=CALM, length=0):
    floor = Simulation(plant.state.problem(), chance, length)
    floor.follow(plant.version)
    return floor


def spans(log):
    """By order/step, its last start and its finish."""
    ticks = {(kind, f"{d.get('order')}/{d.get('step')}"): tick for tick, kind, d in log}
    return {
        name: (tick, ticks.get(("operation.finished", name)))
        for (kind, name), tick in ticks.items()
        if kind == "operation.started"
    }


def breaking(floor, machine, at, length, estimate=None):
    def scene():
        yield floor.site.env.timeout(at - floor.site.now)
        yield from floor.works.break_down(floor.works.stations[machine], length, estimate)

    floor.stage(scene())
