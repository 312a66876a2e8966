"""Asks a plant with no services around it for advice."""

import json
from datetime import UTC, datetime
from random import Random

from drumline.rescheduler.advice.promising import as_promised, best_offer, order_from
from drumline.rescheduler.advice.standing import Standing
from drumline.rescheduler.replanning import repaired
from drumline.runtime.admission import Admission
from tests.support.floors import LivePlant, misbehave, obey
from tests.support.random_plants import random_problem, with_shifts_and_pins


def standing(plant, clock="events", wall=None):
    return Standing(plant.state, plant.publication, Admission(clock, wall or datetime.now(UTC)))


def offer_for(plant, order, wanted=None, **clock):
    new = order_from(json.dumps(order), plant.state.plant)
    return best_offer(standing(plant, **clock), new, wanted, 600)


def commit(plant, order, offer):
    data = as_promised(order_from(json.dumps(order), plant.state.plant), offer.date)
    plant.report(plant.state.now, "order.created", **data)
    plant.publication = repaired(plant.state, plant.version, "test", offer.plan)
    return plant.version


def lived_in(seed, events=6, **fields):
    """A random plant on whose floor things have happened, and the problem that it began as."""
    problem, rng = random_problem(seed, harsh=seed % 2, orders=6) | fields, Random(seed)
    if seed % 3 == 0:
        problem = with_shifts_and_pins(problem, seed, harsh=seed % 2)
    plant = LivePlant(problem)
    for _ in range(rng.randint(0, events)):
        obey(plant) if rng.random() < 0.6 else misbehave(plant, rng, problem)
        plant.replan()
    return plant, problem
