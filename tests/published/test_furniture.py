from itertools import permutations, product
from random import Random

import pytest

import drumline
from drumline.engine.published import MisfitError
from tests.support.documents import order, problem, stage, step
from tests.support.methods import outcome, places, solved

SETUPS = {"frame": {"a": 2, "b": 3}, "cover": {"a": 4, "b": 1}}


def furniture(*jobs, machines=(2, 2)):
    stages = [
        stage(name, count, kind="lot", setups=[{"to": f, "duration": t} for f, t in table.items()])
        for (name, table), count in zip(SETUPS.items(), machines, strict=True)
    ]
    orders = (
        order(f"F{n}", step("frame", frame), step("cover", cover), family=family, **fields)
        for n, (family, frame, cover, fields) in enumerate(jobs, 1)
    )
    return problem(stages, *orders, objective=["makespan"])


JOBS = [("a", 5, 5, {}), ("a", 2, 3, {}), ("a", 3, 2, {"release": 1}), ("b", 4, 4, {})]


def test_splitting_halves_the_longest_lot_and_lists_lots_by_number():
    schedule = solved("lot-split:3", furniture(*JOBS))
    # Lot 1 keeps F1, lot 2 is family b, and lot 3 takes F2 and F3. Each pays its setup.
    frames = {name: span for name, (_, *span) in places(schedule, "frame").items()}
    covers = {name: span for name, (_, *span) in places(schedule, "cover").items()}
    assert frames == {"F1": [2, 7], "F4": [3, 7], "F2": [9, 14], "F3": [9, 14]}
    assert covers == {"F1": [11, 16], "F4": [8, 12], "F2": [18, 23], "F3": [18, 23]}


def test_splitting_tries_every_number_of_lots():
    data = furniture(*JOBS)
    each = [solved(f"lot-split:{lots}", data).objective["makespan"] for lots in (2, 3, 4)]
    assert solved("lot-split", data).objective["makespan"] == min(each) < max(each)
    with pytest.raises(MisfitError, match="from 2 to 4"):
        solved("lot-split:5", data)


def test_a_missed_deadline_is_named_and_the_model_meets_it():
    data = furniture(*JOBS[:3], ("b", 4, 4, {"deadline": 12}), machines=(1, 1))
    split = solved("lot-split", data)
    assert (split.status, split.bound) == ("partial", {})
    assert [(v.rule, v.order) for v in split.violations] == [("deadline", "F4")]
    assert list(split.violations) == drumline.check(data, split)
    assert solved("lot-model", data).status == "optimal"


def test_a_hopeless_order_costs_the_others_nothing():
    schedule = solved("lot-model", furniture(*JOBS[:3], ("b", 4, 4, {"deadline": 11})))
    assert [entry.order for entry in schedule.unscheduled] == ["F4"]
    assert (schedule.status, len(schedule.operations)) == ("partial", 6)


def test_deadlines_that_exclude_each_other_are_proved_infeasible():
    rivals = [("a", 4, 4, {"deadline": 14}), ("b", 4, 4, {"deadline": 12})]
    result = outcome("lot-model", furniture(*rivals, machines=(1, 1)))
    assert (result.schedule.status, result.notes[0][:6]) == ("infeasible", "proved")


def partitions(jobs):
    if not jobs:
        yield []
        return
    for rest in partitions(jobs[1:]):
        yield [[jobs[0]], *rest]
        for at, lot in enumerate(rest):
            if lot[0][0] == jobs[0][0]:
                yield [*rest[:at], [jobs[0], *lot], *rest[at + 1 :]]


def makespans(jobs, machines):
    """Of every way to form lots and to order them at each stage that meets the deadlines."""
    for lots in partitions(jobs):
        for sequences in product(permutations(range(len(lots))), repeat=2):
            ends = [max(job[3]["release"] for job in lot) for lot in lots]
            for at, table in enumerate(SETUPS.values()):
                free = [0] * machines[at]
                for n in sequences[at]:
                    free.sort()
                    work = table[lots[n][0][0]] + sum(job[1 + at] for job in lots[n])
                    free[0] = ends[n] = max(free[0], ends[n]) + work
            if all(ends[n] <= job[3]["deadline"] for n, lot in enumerate(lots) for job in lot):
                yield max(ends)


@pytest.mark.parametrize("seed", range(12))
def test_the_model_equals_brute_force(seed):
    random = Random(seed)
    machines = (random.randint(1, 2), random.randint(1, 2))
    limits = [{"release": random.randint(0, 4), "deadline": random.randint(22, 36)} for _ in "1234"]
    jobs = [(random.choice("ab"), random.randint(1, 6), random.randint(1, 6), f) for f in limits]
    schedule = solved("lot-model", furniture(*jobs, machines=machines))
    if (best := min(makespans(jobs, machines), default=None)) is None:
        assert schedule.status == "infeasible"
    else:
        assert (schedule.status, schedule.objective["makespan"]) == ("optimal", best)
