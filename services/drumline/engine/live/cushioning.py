"""Brings work for a programmed oven forward. The search plans it just in time, and then a part
that is a minute late waits for the next run."""

from dataclasses import replace

from drumline.engine.construction import construct
from drumline.engine.drafting import rows_of
from drumline.engine.guide import upstream
from drumline.engine.repair import guide_from
from drumline.engine.search import merit
from drumline.shop.checker import approve
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload

_SHARE_OF_THE_WAIT = 0.5
"""The rest of a part's `max_wait` is the cushion for finishing early."""


def cushioned(workload: Workload, schedule: Schedule) -> Schedule:
    """The same loads in the same runs, if that costs nothing."""
    ovens = {m.id for stage in workload.problem.stages for m in stage.machines if m.runs}
    if not ovens:
        return schedule
    guide, rows = guide_from(workload, schedule), rows_of(workload, schedule)
    wishes = dict(guide.wishes)
    for step, row in rows.items():
        if step.history or not step.feeds or (run := rows.get(step.feeds)) is None:
            continue
        if run.machine in ovens and row.machine not in ovens:
            limit = step.max_wait
            cushion = row.end - row.start if limit is None else int(limit * _SHARE_OF_THE_WAIT)
            sooner = max(0, cushion - (run.start - row.end))
            for early in (step, *upstream(step)):
                if rows[early].machine not in ovens:
                    wishes[early] = wishes[early]._replace(start=max(0, rows[early].start - sooner))
    draft = construct(workload, replace(guide, wishes=wishes))
    safer = approve(workload, draft, schedule.bound)
    return safer if merit(safer) <= merit(schedule) else schedule
