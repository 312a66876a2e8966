from itertools import product
from random import Random

import numpy as np
import pytest

import drumline
from benchmarks.generators import generate
from drumline.engine.published import MisfitError
from drumline.engine.published.composites import genetic_kernels
from drumline.engine.published.composites.genetic import arrays_of, parameters_for
from drumline.engine.published.composites.horizon import options_around
from drumline.engine.published.composites.rules import plan_by
from drumline.engine.published.composites.shop import read
from drumline.engine.published.registry import CURE_RULES
from drumline.shop.schedule import Schedule
from tests.support.documents import order, problem, row, stage, step
from tests.support.methods import outcome, places, solved, workload

RUNS = [{"recipe": "red", "start": 4, "end": 7}, {"recipe": "blue", "start": 7, "end": 10}]


def part(name, work, *, recipe="red", cell="cell", lasers=(), **fields):
    layup = step(cell, work, id="layup", tools=list(lasers))
    return order(name, layup, step("cure", recipe=recipe), **fields)


def composites(*parts, stations=1, buffer=None, **oven):
    oven = {"id": "oven", "capacity": 10, "runs": RUNS, "repeat": 8} | oven
    stages = [stage("cell", stations), stage("bay")]
    stages.append(stage("cure", [oven], kind="batch", buffer=buffer))
    tools = [{"id": "mold", "turnaround": 3}, {"id": "laser"}]
    return problem(stages, *parts, tools=tools, objective=["run_rank"])


def test_the_worked_crossover():
    first = np.array([20, 126, 1, 42, 58, 215, 13, 18, 1, 65])
    second = np.array([30, 13, 41, 5, 69, 156, 20, 1, 25, 4])
    longest = np.array([10, 12, 15, 12, 10, 15, 12, 10, 15, 10])

    def child(*draws):
        return genetic_kernels.offspring(first, second, longest, np.array(draws)).tolist()

    # The thesis prints 55 as the last gene, but a draw of 0.07 takes it from C1 unchanged.
    one = child(0.36, 0.2, 0.96, 0.32, 0.1, 0.38, 0.18, 0.7, 0.86, 0.07)
    assert one == [30, 126, 26, 5, 58, 156, 13, 8, 10, 65]
    other = child(0.66, 0.72, 0.86, 0.38, 0.19, 0.28, 0.68, 0.51, 0.16, 0.47)
    assert other == [10, 114, 26, 5, 58, 156, 1, 8, 1, 4]


def test_the_parameters_follow_the_size_of_the_problem():
    assert [parameters_for(n).generations for n in (40, 41, 100, 101)] == [100, 600, 600, 1000]


@pytest.mark.parametrize(
    ("rule", "first"),
    list(zip(CURE_RULES, ["B", "C", "D", "E", "F", "A", "G", "A"], strict=True)),
)
def test_each_rule_gives_the_first_run_to_its_own_favourite(rule, first):
    data = composites(
        part("A", 2, size=7),
        part("B", 1, size=7),
        part("C", 3, size=7),
        part("D", 2, size=7, due=50),
        part("E", 2, size=6),
        part("F", 2, size=8),
        part("G", 2, size=7, cell="bay"),
    )
    cures = places(solved(f"cure-rules:{rule}", data), "cure")
    assert [name for name, (_, start, _) in cures.items() if start == 4] == [first]


@pytest.mark.parametrize(
    ("parts", "second_cure"),
    [
        ((part("A", 1), part("B", 2, cell="bay")), 4),
        ((part("A", 1), part("B", 2)), 12),
        ((part("A", 1, size=6), part("B", 2, cell="bay", size=5)), 12),
        ((part("A", 1, lasers=["laser"]), part("B", 2, cell="bay", lasers=["laser"])), 12),
        ((part("A", 1, tools=["mold"]), part("B", 2, cell="bay", tools=["mold"])), 12),
        ((part("A", 1, tools=["mold"]), part("B", 3, cell="bay", tools=["mold"])), 20),
        ((part("A", 1), part("B", 2, cell="bay", release=3)), 12),
    ],
    ids=["free", "station", "capacity", "laser", "mold", "turnaround", "release"],
)
def test_the_heuristic_lays_up_just_in_time_for_the_first_run_with_room(parts, second_cure):
    schedule = solved("cure-rules:spt", composites(*parts))
    assert places(schedule, "cure")["B"][1] == places(schedule, "layup")["B"][2] == second_cure


def test_the_fitness_counts_each_limit_that_is_passed():
    data = composites(
        part("A", 2, size=6, tools=["mold"]),
        part("B", 2, size=6, tools=["mold"]),
        buffer={"capacity": 7, "max_wait": 1},
    )
    shop = read(workload(data))
    options = options_around(shop, [plan_by(shop, "spt")])
    arrays = arrays_of(shop, options, sorted({run for runs in options.values() for run in runs}))
    assert genetic_kernels.appraised(arrays, np.array([2, 10])) == (1 + 3, 0)
    # Lay-ups from 0 and 1 for the run at 4: the station is shared for 1 tick, and the mold from
    # 1 to 10. A waits 1 too long, the buffer is 5 over for 1 tick, and the run is 2 over.
    assert genetic_kernels.appraised(arrays, np.array([0, 1])) == (1 + 1, 1 + 9 + 1 + 5 + 2)


def test_the_genetic_algorithm_finds_what_laying_up_just_in_time_misses():
    data = composites(*(part(name, 2) for name in "ABC"))
    ranks = [solved("cure-ga", data, seed=seed).objective["run_rank"] for seed in range(5)]
    assert solved("cure-rules", data).objective["run_rank"] == 1 + 3 + 5
    assert 1 + 1 + 3 <= min(ranks) < 1 + 3 + 5
    assert max(ranks) <= 1 + 3 + 5


def test_the_genetic_algorithm_runs_its_generations_and_repeats_with_its_seed():
    data = generate("composites-50-s1")
    result = outcome("cure-ga", data, seed=3)
    assert result.notes[0].startswith("600 of 600 generations")
    assert result.schedule == solved("cure-ga", data, seed=3)


def brute_force(data):
    """The least sum of ranks that the checker passes, over every run and start."""
    runs = [(run["recipe"], run["start"] + 8 * day) for day in range(7) for run in RUNS]
    choices = [
        [
            (rank, at)
            for rank, (recipe, at) in enumerate(runs, 1)
            if recipe == o["steps"][1]["recipe"]
        ]
        for o in data["orders"]
    ]
    loaded = drumline.load(data)
    for chosen in sorted(product(*choices), key=lambda chosen: sum(rank for rank, _ in chosen)):
        for waits in product(range(data["stages"][2]["buffer"]["max_wait"] + 1), repeat=3):
            rows = []
            for each, (_, cure), wait in zip(data["orders"], chosen, waits, strict=True):
                layup, name, end = each["steps"][0], each["id"], cure - wait
                rows.append(
                    row(f"{name}/layup", f"{layup['stage']}1", end - layup["duration"], end)
                )
                rows.append(row(f"{name}/cure", "oven", cure, cure + 3, load=str(cure)))
            if not drumline.check(loaded, Schedule.model_validate({"operations": rows})):
                return sum(rank for rank, _ in chosen)
    raise AssertionError("no schedule")


@pytest.mark.parametrize("seed", range(12))
def test_the_model_equals_brute_force(seed):
    random = Random(seed)
    parts = [
        part(
            name,
            random.randint(1, 3),
            recipe=random.choice(["red", "red", "blue"]),
            cell=random.choice(["cell", "cell", "bay"]),
            lasers=["laser"] * random.randint(0, 1),
            tools=["mold"] * (random.random() < 0.4),
            size=random.choice([2.5, 4, 6]),
        )
        for name in "ABC"
    ]
    data = composites(*parts, buffer={"capacity": 5, "max_wait": random.randint(1, 2)})
    schedule = solved("cure-model", data)
    assert (schedule.status, schedule.objective["run_rank"]) == ("optimal", brute_force(data))


@pytest.mark.parametrize("method", ["cure-model", "cure-rules", "cure-ga"])
def test_parts_that_no_run_takes_are_left_out_alone(method):
    parts = [part("A", 1, size=6), part("B", 1, size=6), part("C", 1, recipe="green")]
    schedule = solved(method, composites(*parts, part("D", 1, size=11), repeat=None))
    assert [entry.order for entry in schedule.unscheduled] == ["B", "C", "D"]
    assert (schedule.status, list(places(schedule, "cure"))) == ("partial", ["A"])


def test_an_oven_with_no_programme_takes_custom_parts_and_voids_the_proof():
    result = outcome("cure-model", "composites")
    assert places(result.schedule, "cure")["C11"][0] == "autoclave-3"
    assert result.notes == ("proved best among the runs that the model was given",)
    assert result.schedule.bound == solved("cure-rules", "composites").bound


def test_runs_that_overlap_are_in_the_way():
    with pytest.raises(MisfitError, match="runs of machine 'oven' that overlap"):
        solved("cure-rules", composites(part("A", 1), repeat=5))
