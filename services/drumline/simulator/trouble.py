"""A rush order and a breakdown that are sure to come, for a demo that must show both."""

from itertools import count

from drumline.simulator.simulation import Simulation
from drumline.simulator.site import Activity

_RUSH_ORDER_AT, _BREAKDOWN_AT = 0.15, 0.35
"""How much of the opening plan's length has passed when each of them comes."""


def rush_order(simulation: Simulation, length: int) -> Activity:
    site, orders = simulation.site, simulation.works.problem.orders
    taken = {order.id for order in orders}
    yield site.env.timeout(int(length * _RUSH_ORDER_AT))
    if orders:
        name = next(name for n in count(1) if (name := f"RUSH-{n}") not in taken)
        rush = {"id": name, "release": site.now, "due": site.now + length // 2, "weight": 5}
        simulation.place(simulation.demand.model(0) | rush)


def breakdown(simulation: Simulation, length: int) -> Activity:
    """Of a machine that is at work, if one is."""
    works = simulation.works
    yield simulation.site.env.timeout(int(length * _BREAKDOWN_AT))
    sound = [station for station in works.stations.values() if not station.is_broken]
    if station := max(sound, key=lambda station: bool(station.load), default=None):
        ticks = max(1, length // 15)
        yield from works.break_down(station, ticks, ticks)
