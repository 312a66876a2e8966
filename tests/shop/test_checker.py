"""Each rule has a valid schedule, and an edit of it that breaks that rule and no other."""

import re
from copy import deepcopy
from pathlib import Path

import pytest

import drumline
from drumline.shop import checker
from drumline.shop.workload import workload_of
from tests.support.documents import order, problem, row, stage, step

FLOW = (
    problem(
        [
            stage(
                "cut",
                [{"id": "saw", "unavailable": [[40, 50]]}, {"id": "axe"}],
                setups=[{"duration": 2}],
            ),
            stage("sand", 2, buffer={"capacity": 1}),
        ],
        order("A", step("cut", {"saw": 5}, min_wait=1, max_wait=20), step("sand", 3), deadline=90),
        order("B", step("cut", 4), step("sand", 3), release=2),
        order("Z", step("cut", 0), release=1),
    ),
    {
        "operations": [
            row("A/cut", "saw", 0, 5),
            row("A/sand", "sand1", 6, 9),
            row("B/cut", "saw", 7, 11, setup=2),
            row("B/sand", "sand1", 60, 63),
            row("Z/cut", "saw", 2, 2),
        ]
    },
)
OVENS = (
    problem(
        [
            stage(
                "cure",
                [
                    {"id": "free", "capacity": 0.3},
                    {
                        "id": "fixed",
                        "runs": [{"recipe": "hot", "start": 10, "end": 20}],
                        "repeat": 30,
                    },
                ],
                kind="batch",
            )
        ],
        order("A", step("cure", 5, recipe="hot"), size=0.1),
        order("B", step("cure", 4, recipe="hot"), size=0.1, quantity=2),
        order("C", step("cure", 5, recipe="hot"), size=0.1),
        order("D", step("cure", 5, recipe="cold"), size=0),
    ),
    {
        "operations": [
            row("A/cure", "free", 0, 5, load="1"),
            row("B/cure", "free", 0, 5, load="1"),
            row("C/cure", "fixed", 40, 50, load="2"),
            row("D/cure", "free", 11, 16, load="3"),
        ]
    },
)
LOTS = (
    problem(
        [stage("frame", kind="lot", setups=[{"duration": 2}]), stage("cover", 2, kind="lot")],
        order("A", step("frame", 3), step("cover", 1), family="red"),
        order("B", step("frame", 4), step("cover", 1), family="red"),
    ),
    {
        "operations": [
            row("A/frame", "frame1", 2, 9, setup=2, load="1"),
            row("B/frame", "frame1", 2, 9, setup=2, load="1"),
            row("A/cover", "cover1", 9, 11, load="2"),
            row("B/cover", "cover1", 9, 11, load="2"),
        ]
    },
)
TOOLS = (
    problem(
        [stage("lay", 3)],
        order("A", step("lay", 2, id="1"), step("lay", 2, id="2"), tools=["mold"]),
        order("B", step("lay", 1), tools=["mold"]),
        order("C", step("lay", 2, tools=["laser"])),
        tools=[{"id": "mold", "turnaround": 3}, {"id": "laser", "out": [{"start": 20, "end": 30}]}],
    ),
    {
        "operations": [
            row("A/1", "lay1", 0, 2),
            row("A/2", "lay1", 10, 12),
            row("B/lay", "lay2", 15, 16),
            row("C/lay", "lay3", 0, 2),
        ]
    },
)
# Pieces leave the cutter at 2, 4 and 6. The two lanes have slots at 2, 5 and 8.
LINE = (
    problem(
        [
            stage("cut"),
            stage("bend", 2, kind="continuous", cycle=6, start_by=6, buffer={"capacity": 2}),
        ],
        order("A", step("cut", per_piece=2, max_wait=5), step("bend"), quantity=3),
    ),
    {
        "operations": [row("A/cut", "cut1", 0, 6), row("A/bend", None, 2, 14)],
        "lines": [{"stage": "bend", "start": 2}],
    },
)
LIVE = (
    problem(
        [stage("cut", 2, setups=[{"duration": 3}])],
        order("A", step("cut", 10)),
        order("B", step("cut", 2)),
        order("C", step("cut", 2)),
        order("D", step("cut", 2)),
        now=5,
        progress=[
            {"order": "A", "step": "cut", "state": "running", "machine": "cut1", "start": 1},
            {"order": "C", "step": "cut", "state": "done", "machine": "cut2", "start": 0, "end": 1},
        ],
    ),
    {
        "operations": [
            row("A/cut", "cut1", 1, 11),
            row("B/cut", "cut1", 14, 16, setup=3),
            row("C/cut", "cut2", 0, 1),
            row("D/cut", "cut2", 8, 10, setup=3),
        ]
    },
)
# Hourly ticks from Monday 08:00, with lunch from tick 4 to 5 and the night from tick 8 to 24.
SHIFTS = (
    problem(
        [
            stage(
                "mill",
                [{"id": m, "family": "old"} for m in "xy"],
                setups=[{"duration": 2, "tools": ["fitter"]}],
            )
        ],
        order("A", step("mill", 4), pins=[{"step": "mill", "machine": "x"}]),
        order("B", step("mill", 2, may_pause=False)),
        origin="2026-01-05T08:00",
        tick_seconds=3600,
        tools=[{"id": "fitter"}],
        calendar="days",
        calendars=[
            {
                "id": "days",
                "shifts": [{"start": "8:00", "end": "12:00"}, {"start": "13:00", "end": "16:00"}],
            }
        ],
    ),
    {"operations": [row("A/mill", "x", 2, 7, setup=2), row("B/mill", "y", 6, 8, setup=3)]},
)


def edit(name, **fields):
    def change(_, schedule):
        rows = [r for r in schedule["operations"] if f"{r['order']}/{r['step']}" == name]
        rows[0].update(fields)

    return change


def span(name, start, end, **fields):
    return edit(name, start=start, end=end, **fields)


def claim(**fields):
    return lambda _, schedule: schedule.update(fields)


def line_from(start):
    return [claim(lines=[{"stage": "bend", "start": start}]), span("A/bend", start, start + 12)]


def append(operation):
    return lambda _, schedule: schedule["operations"].append(operation)


def bend(**fields):
    return lambda plant, _: plant["stages"][1].update(fields)


BREAKS = {
    "an unknown step": ("unknown_operation", FLOW, [append(row("A/paint", "saw", 20, 21))]),
    "a step twice": ("unknown_operation", FLOW, [append(row("A/cut", "saw", 0, 5))]),
    "a missing step": ("whole_order", FLOW, [lambda _, s: s["operations"].pop()]),
    "scheduled and unscheduled": (
        "whole_order",
        FLOW,
        [claim(status="partial", unscheduled=[{"order": "Z", "reason": "none"}])],
    ),
    "a machine that is not listed": ("eligibility", FLOW, [edit("A/cut", machine="axe")]),
    "a machine of another stage": ("eligibility", FLOW, [edit("B/cut", machine="sand2")]),
    "filler with no line": ("filler", FLOW, [edit("A/cut", extra=1)]),
    "too early": ("release", FLOW, [span("Z/cut", 0, 0)]),
    "too late": ("deadline", FLOW, [lambda p, _: p["orders"][0].update(deadline=8)]),
    "before the feeder ends": ("precedence", FLOW, [span("A/sand", 4, 7)]),
    "no rest": ("min_wait", FLOW, [span("A/sand", 5, 8)]),
    "a long wait": ("max_wait", FLOW, [span("A/sand", 26, 29), span("B/sand", 11, 14)]),
    "a buffer's wait": ("max_wait", FLOW, [bend(buffer={"max_wait": 48})]),
    "two at once": ("overlap", FLOW, [span("B/cut", 6, 10)]),
    "a short setup": ("setup", FLOW, [edit("B/cut", setup=1)]),
    "a setup for no work": ("setup", FLOW, [edit("Z/cut", setup=1)]),
    "a setup in downtime": ("downtime", FLOW, [span("B/cut", 51, 55)]),
    "short work": ("duration", FLOW, [span("B/sand", 60, 62)]),
    "time for no work": ("duration", FLOW, [span("Z/cut", 2, 3)]),
    "a full buffer": ("buffer", FLOW, [span("A/sand", 12, 15)]),
    "a false figure": ("figures", FLOW, [claim(objective={"makespan": 62})]),
    "a false bound": ("bound", FLOW, [claim(bound={"makespan": 64})]),
    "a false status": ("status", FLOW, [claim(violations=[{"rule": "tool", "message": ""}])]),
    "a member out of step": ("load_timing", OVENS, [span("B/cure", 0, 4)]),
    "two recipes": ("load_family", OVENS, [span("D/cure", 0, 5, load="1")]),
    "a full oven": ("capacity", OVENS, [span("C/cure", 0, 5, load="1", machine="free")]),
    "between runs": ("programme", OVENS, [span("C/cure", 41, 51)]),
    "another recipe's run": ("programme", OVENS, [span("D/cure", 10, 20, machine="fixed")]),
    "out before the run ends": ("duration", OVENS, [span("C/cure", 40, 45)]),
    "a lot as long as one member": ("duration", LOTS, [span(f"{o}/cover", 9, 10) for o in "AB"]),
    "a lot's setup before release": (
        "release",
        LOTS,
        [lambda p, _: p["orders"][0].update(release=1)],
    ),
    "a lot that splits": (
        "lot_members",
        LOTS,
        [span("A/cover", 9, 10), span("B/cover", 9, 10, machine="cover2", load="3")],
    ),
    "a mold between steps": ("tool", TOOLS, [span("B/lay", 6, 7)]),
    "a mold in turnaround": ("tool", TOOLS, [span("B/lay", 14, 15)]),
    "a tool that is out": ("tool", TOOLS, [span("C/lay", 19, 21)]),
    "no start for the line": ("line_start", LINE, [claim(lines=[])]),
    "a hot line kept waiting": ("line_start", LINE, [bend(start_by=1)]),
    "an empty slot": ("line_dry", LINE, [*line_from(1), span("A/bend", 4, 16)]),
    "a wrong span": ("line_span", LINE, [span("A/bend", 2, 13)]),
    "a piece that waits": ("max_wait", LINE, line_from(6)),
    "too many pieces": ("buffer", LINE, [*line_from(5), bend(buffer={"capacity": 1})]),
    "a start at lunch": ("shift", SHIFTS, [span("B/mill", 28, 30, setup=2)]),
    "a pause that is not allowed": ("shift", SHIFTS, [span("B/mill", 7, 9, setup=2)]),
    "work through lunch": ("duration", SHIFTS, [span("A/mill", 2, 6)]),
    "a setup through lunch": ("setup", SHIFTS, [span("B/mill", 5, 7, setup=2)]),
    "one fitter at two machines": ("tool", SHIFTS, [span("B/mill", 2, 4, setup=2)]),
    "off its pin": ("pin", SHIFTS, [edit("A/mill", machine="y"), edit("B/mill", machine="x")]),
    "running work moved": ("started_work", LIVE, [span("A/cut", 0, 10)]),
    "finished work moved": ("started_work", LIVE, [edit("C/cut", machine="cut1")]),
    "work in the past": ("past", LIVE, [span("D/cut", 4, 6)]),
    "a setup in the past": ("past", LIVE, [span("D/cut", 7, 9)]),
    "onto running work": ("overlap", LIVE, [span("B/cut", 13, 15)]),
}


@pytest.mark.parametrize("case", [FLOW, OVENS, LOTS, TOOLS, LINE, LIVE, SHIFTS])
def test_the_unedited_schedules_are_valid(case):
    assert drumline.check(*case) == []


@pytest.mark.parametrize("name", BREAKS)
def test_an_edit_breaks_its_rule_and_no_other(name):
    rule, case, changes = BREAKS[name]
    plant, schedule = deepcopy(case)
    for change in changes:
        change(plant, schedule)
    assert {violation.rule for violation in drumline.check(plant, schedule)} == {rule}


def test_every_rule_has_an_edit_that_breaks_it():
    source = "".join(path.read_text() for path in Path(checker.__file__).parent.glob("*.py"))
    named = set(re.findall(r'(?:breaks\(\s*|rule=)"(\w+)"', source))
    assert named <= {rule for rule, _, _ in BREAKS.values()}
    assert len(named) > 20


def test_a_setup_that_has_begun_may_lie_in_the_past():
    plant, schedule = deepcopy(LIVE)
    span("D/cut", 7, 9)(plant, schedule)
    plant["setups_begun"] = [{"machine": "cut2", "family": "D", "start": 4}]
    assert drumline.check(plant, schedule) == []


def figures(case):
    return checker.measure(workload_of(drumline.load(case[0])), drumline.Schedule(**case[1]))


def test_the_figures_of_a_schedule():
    plant, schedule = deepcopy(FLOW)
    plant["orders"][0] |= {"due": 6, "weight": 1.5}
    plant["orders"][1] |= {"due": 63}
    assert figures((plant, schedule)) == {
        "makespan": 63,
        "total_tardiness": 4.5,
        "late_orders": 1,
        "total_flow_time": 9 + 61 + 1,
        "total_setup": 2,
        "extra_pieces": 0,
        "run_rank": 0,
        "peak_buffer": 1,
    }


def test_a_load_off_the_programme_ranks_as_the_next_run():
    assert figures(OVENS)["run_rank"] == 1 + 1 + 2 + 2


def test_a_draft_that_breaks_a_rule_is_not_approved():
    plant, schedule = deepcopy(FLOW)
    span("A/sand", 12, 15)(plant, schedule)
    with pytest.raises(checker.InvalidScheduleError, match="buffer"):
        checker.approve(workload_of(drumline.load(plant)), drumline.Schedule(**schedule), {})
