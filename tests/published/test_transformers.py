from itertools import permutations, product
from random import Random

import pytest

from drumline.engine.published import MisfitError
from tests.support.documents import order, problem, stage, step
from tests.support.methods import places, solved

DRYING = {"short": {"dry1": 2, "dry2": 3}, "long": {"dry1": 4, "dry2": 3}}


def coil(name, winding, recipe, lag=0, **fields):
    drying = step("dry", DRYING[recipe], recipe=recipe)
    return order(name, step("wind", winding, min_wait=lag), drying, **fields)


def transformers(*coils):
    furnaces = [{"id": "dry1", "capacity": 10}, {"id": "dry2", "capacity": 6}]
    stages = [stage("wind", 2), stage("dry", furnaces, kind="batch")]
    return problem(stages, *coils, objective=["total_tardiness"])


def test_the_greedy_lets_no_machine_wait_and_takes_the_earliest_due_date():
    schedule = solved(
        "company-greedy",
        transformers(
            coil("A", {"wind1": 2, "wind2": 3}, "long", due=9, size=4),
            coil("B", {"wind1": 2}, "long", lag=1, due=5, size=5),
            coil("C", {"wind1": 1, "wind2": 1}, "short", due=3, release=1, size=8),
        ),
    )
    # C is the most urgent, but both benches have started by the time it is released.
    assert places(schedule, "wind") == {
        "B": ("wind1", 0, 2),
        "A": ("wind2", 0, 3),
        "C": ("wind1", 2, 3),
    }
    # All three are ready at 3. C takes the first furnace, and the second has room for B only.
    assert places(schedule, "dry") == {
        "C": ("dry1", 3, 5),
        "B": ("dry2", 3, 6),
        "A": ("dry1", 5, 9),
    }


@pytest.mark.parametrize("method", ["clique-ip", "clique-ip:pairwise"])
def test_a_step_may_start_exactly_when_the_lag_ends(method):
    schedule = solved(method, transformers(coil("A", 2, "long", lag=2, due=0)))
    assert places(schedule, "dry") == {"A": ("dry2", 4, 7)}


def brute_force(coils):
    """Every bench and order of winding, then every sequence of loads in the two furnaces."""
    readies = set()
    for sequence in permutations(range(len(coils))):
        for benches in product(*(coils[n]["steps"][0]["duration"] for n in sequence)):
            free, ready = {"wind1": 0, "wind2": 0}, {}
            for n, bench in zip(sequence, benches, strict=True):
                winding = coils[n]["steps"][0]
                free[bench] = max(free[bench], coils[n]["release"]) + winding["duration"][bench]
                ready[n] = free[bench] + winding["min_wait"]
            readies.add(tuple(sorted(ready.items())))

    def least(ready, free):
        costs = [] if ready else [0]
        for picks in product((False, True), repeat=len(ready)):
            load = [n for n, picked in zip(ready, picks, strict=True) if picked]
            recipes = {coils[n]["steps"][1]["recipe"] for n in load}
            for furnace, room in (("dry1", 10), ("dry2", 6)) if len(recipes) == 1 else ():
                if sum(coils[n]["size"] for n in load) <= room:
                    end = max(free[furnace], *(ready[n] for n in load))
                    end += DRYING[min(recipes)][furnace]
                    late = sum(coils[n]["weight"] * max(0, end - coils[n]["due"]) for n in load)
                    rest = {n: tick for n, tick in ready.items() if n not in load}
                    costs.append(late + least(rest, free | {furnace: end}))
        return min(costs)

    return min(least(dict(ready), {"dry1": 0, "dry2": 0}) for ready in readies)


@pytest.mark.parametrize("seed", range(10))
def test_both_forms_of_the_model_equal_brute_force(seed):
    random = Random(seed)
    coils = [
        coil(
            name,
            {
                b: random.randint(1, 4)
                for b in random.sample(["wind1", "wind2"], random.randint(1, 2))
            },
            random.choice(list(DRYING)),
            lag=random.randint(0, 2),
            release=random.randint(0, 3),
            due=random.randint(3, 9),
            weight=random.choice([0.5, 1, 3]),
            size=random.choice([3, 5, 7]),
        )
        for name in "ABCD"
    ]
    best = brute_force(coils)
    for method in ("clique-ip", "clique-ip:pairwise"):
        schedule = solved(method, transformers(*coils))
        assert (schedule.status, schedule.objective["total_tardiness"]) == ("optimal", best)


def test_an_optimum_that_ends_after_the_greedy_schedule_is_found():
    # The greedy ends at 9. It pays to keep the bench idle for B, though A then ends at 11.
    slow = coil("A", {"wind1": 5}, "short", due=50)
    schedule = solved(
        "clique-ip", transformers(slow, coil("B", {"wind1": 1}, "short", release=3, due=6))
    )
    assert (schedule.objective["total_tardiness"], schedule.figures["makespan"] >= 11) == (0, True)


@pytest.mark.parametrize("method", ["clique-ip", "company-greedy"])
def test_a_coil_that_fits_no_furnace_is_left_out_alone(method):
    schedule = solved(
        method, transformers(coil("A", 1, "long", size=11), coil("B", 1, "long", due=0))
    )
    assert ([entry.order for entry in schedule.unscheduled], len(schedule.operations)) == (["A"], 2)


def test_a_fine_grid_of_ticks_is_in_the_way_of_the_model_alone():
    data = transformers(*(coil(name, 100_000, "long", due=0) for name in "ABC"))
    assert solved("company-greedy", data).status == "feasible"
    with pytest.raises(MisfitError, match="too many ticks"):
        solved("clique-ip", data)
