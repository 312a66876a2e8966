from itertools import permutations
from random import Random

import numpy as np
import pytest

from benchmarks.generators import generate
from drumline.engine.published.assembly import timing
from drumline.engine.published.assembly.genetic import order_crossover
from drumline.engine.published.assembly.insertion import modified_neh
from drumline.engine.published.assembly.rules import sequence_by
from drumline.engine.published.assembly.shop import read
from tests.support.documents import order, problem, stage, step
from tests.support.methods import outcome, places, solved, workload

SEARCHES = ["assembly-ga", "assembly-ig", "assembly-sa"]


def assembly(*jobs):
    """A job is its components' times, their limits on waiting, and its assembly time."""
    lines = [f"make{n}" for n in range(len(jobs[0][0]))]

    def steps(times, limits, joining):
        for line, time, limit in zip(lines, times, limits, strict=True):
            yield step(line, time, feeds="join", max_wait=limit)
        yield step("join", joining)

    orders = (order(f"J{n}", *steps(*job)) for n, job in enumerate(jobs))
    return problem([stage(name) for name in (*lines, "join")], *orders, objective=["makespan"])


def random_jobs(seed, count):
    random = Random(seed)

    def draws(least, most):
        return [random.randint(least, most) for _ in range(3)]

    return [(draws(1, 30), draws(0, 9), random.randint(1, 30)) for _ in range(count)]


def makespan(jobs, sequence):
    """Equations 12 and 13 as they are printed."""
    made, joined = [0, 0, 0], 0
    for times, limits, joining in (jobs[job] for job in sequence):
        joined = max(*(c + p for c, p in zip(made, times, strict=True)), joined) + joining
        made = [
            max(c + p, joined - joining - w) for c, p, w in zip(made, times, limits, strict=True)
        ]
    return joined


def test_the_completion_times_of_a_worked_example():
    schedule = solved(
        "list-rules:ls1", assembly(([2, 6], [1, 5], 9), ([7, 3], [2, 4], 2), ([8, 1], [0, 9], 3))
    )

    def ends(step):
        return [end for *_, end in places(schedule, step).values()]

    # J0: assembly starts at max(2, 6), so by (10) it ends at 15. Its first component may wait 1,
    # so it ends at 6 - 1. Equation 11 as printed gives 15 - 1, after assembly has started.
    # J1: by (12) assembly starts at max(5 + 7, 6 + 3, 15). By (13) its components end at
    # max(12, 15 - 2) and max(9, 15 - 4).
    # J2: assembly starts at max(13 + 8, 11 + 1, 17); components end at 21 and max(12, 21 - 9).
    assert ends("make0") == [5, 13, 21]
    assert ends("make1") == [6, 11, 12]
    assert ends("join") == [15, 17, 24]


def test_the_six_rules_sort_by_their_priorities():
    times = [([9, 1], 4), ([6, 6], 5), ([2, 3], 8), ([7, 7], 1)]
    data = assembly(*((parts, [0, 0], joining) for parts, joining in times))
    shop = read(workload(data))
    assert {f"ls{n}": sequence_by(shop, f"ls{n}").tolist() for n in range(1, 7)} == {
        "ls1": [2, 1, 3, 0],  # 9, 6, 3, 7
        "ls2": [3, 0, 1, 2],  # 4, 5, 8, 1
        "ls3": [1, 3, 2, 0],  # 9, 6, 8, 7
        "ls4": [3, 1, 2, 0],  # 13, 11, 11, 8
        "ls5": [3, 0, 2, 1],  # 9, 11, 10.5, 8
        "ls6": [3, 2, 0, 1],  # 4, 5, 3, 1
    }
    each = [solved(f"list-rules:ls{n}", data).objective["makespan"] for n in range(1, 7)]
    assert solved("list-rules", data).objective["makespan"] == min(each)
    assert shop.temperature == pytest.approx(59 / (10 * 4 * 3))


def test_a_move_priced_from_heads_and_tails_costs_what_the_equations_say():
    jobs, random = random_jobs(1, 12), Random(1)
    arrays = read(workload(assembly(*jobs))).jobs
    sequence, tables = np.arange(12), timing.tables_for(arrays)
    timing.tabulate_all(arrays, sequence, tables)
    for _ in range(300):
        source, target = random.sample(range(12), 2)
        span = sorted((source, target))
        timing.move(sequence, source, target, random.random() < 0.5)
        assert timing.priced(arrays, sequence, tables, *span) == makespan(jobs, sequence)
        assert timing.tabulate(arrays, sequence, tables, *span) == makespan(jobs, sequence)


@pytest.mark.parametrize("seed", range(5))
def test_mneh_follows_figure_2(seed):
    jobs, built = random_jobs(seed, 14), []
    for job in sorted(range(14), key=lambda job: max(jobs[job][0])):
        insertions = [[*built[:at], job, *built[at:]] for at in range(len(built) + 1)]
        built = min(insertions, key=lambda sequence: makespan(jobs, sequence))
        swaps = [[{job: other, other: job}.get(j, j) for j in built] for other in built]
        built = min([built, *swaps], key=lambda sequence: makespan(jobs, sequence))
    assert modified_neh(read(workload(assembly(*jobs))), lambda: False).tolist() == built


def test_one_point_order_crossover():
    child = np.zeros(6, np.int64)
    order_crossover(np.array([2, 0, 4, 1, 3, 5]), np.array([5, 4, 3, 2, 1, 0]), 2, child)
    assert child.tolist() == [2, 0, 5, 4, 3, 1]


@pytest.mark.parametrize("seed", range(8))
def test_the_model_and_the_searches_equal_brute_force(seed):
    jobs = random_jobs(seed, 6)
    best = min(makespan(jobs, sequence) for sequence in permutations(range(6)))
    data = assembly(*jobs)
    result = outcome("assembly-mip", data)
    assert result.schedule.objective["makespan"] == best
    assert result.notes[0].startswith("proved best among schedules with one order")
    # The proof covers permutations only, so it must not raise the bound.
    assert result.schedule.bound == solved("list-rules", data).bound
    for method in SEARCHES:
        assert solved(method, data, polls=33).objective["makespan"] == best


@pytest.mark.parametrize("method", SEARCHES)
def test_each_search_improves_on_mneh_and_repeats_with_its_seed(method):
    data = generate("assembly-30-5-A-s1")
    polls = 20 + 29 * (6 if method == "assembly-ga" else 1)
    schedule = solved(method, data, polls=polls, seed=7)
    assert schedule.objective["makespan"] < solved("mneh", data).objective["makespan"]
    assert schedule == solved(method, data, polls=polls, seed=7)


@pytest.mark.parametrize("method", ["assembly-mip", "mneh", *SEARCHES])
def test_a_single_job_with_no_limit_on_waiting(method):
    schedule = solved(method, assembly(([3, 0], [None, None], 4)))
    assert (schedule.status, schedule.objective["makespan"]) == ("optimal", 7)
