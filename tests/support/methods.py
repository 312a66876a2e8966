"""Runs the published methods on plain data."""

from itertools import count

import drumline
from drumline.engine.budget import after
from drumline.engine.published import run_method
from drumline.shop.workload import workload_of


def workload(data):
    return workload_of(drumline.load(data))


def outcome(method, data, *, polls=None, seed=0):
    """With `polls`, it stops after asking that often: the same work on any machine."""
    asked = count()
    stop = after(200) if polls is None else lambda: next(asked) >= polls
    return run_method(method, workload(data), stop, seed)


def solved(method, data, **options):
    return outcome(method, data, **options).schedule


def places(schedule, step):
    """For each order, the machine, start and end of one of its steps."""
    return {r.order: (r.machine, r.start, r.end) for r in schedule.operations if r.step == step}
