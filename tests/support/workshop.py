"""A small plant in Berlin, whose tick 0 is Monday 5 January 2026, 07:00 on its clocks."""

from tests.support.documents import problem, stage, step


def workshop(*orders, **fields):
    stages = [stage("cut", 2), stage("cure", [{"id": "oven", "capacity": 10}], kind="batch")]
    steps = [step("cut", per_piece=2), step("cure", 30, recipe="hot")]
    products = [{"id": name, "steps": steps} for name in ("panel", "Tür", "007")]
    plant = {"origin": "2026-01-05T06:00:00Z", "timezone": "Europe/Berlin", "products": products}
    return problem(stages, *orders, **plant | {"tools": [{"id": "mold"}, {"id": "jig"}]} | fields)
