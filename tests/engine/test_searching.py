"""The default engine as a whole."""

import json
import os
import signal
import subprocess

import pytest

import drumline
from benchmarks.generators import generate
from drumline.engine import compiling, solving
from drumline.engine.budget import Budget
from drumline.engine.search import merit
from drumline.engine.solving import Observer, solve
from drumline.shop.workload import workload_of
from tests.support.documents import order, problem, stage, step
from tests.support.processes import COMMAND
from tests.support.random_plants import random_problem

SHOPS = ["glass-9-s1", "furniture-60-s1", "composites-100-s1", "assembly-60-5-A-s1", "mixed-50-s1"]


@pytest.mark.parametrize("name", SHOPS)
def test_a_seed_and_an_iteration_limit_reproduce_a_better_schedule(name):
    plant = drumline.load(generate(name))
    first, again = (drumline.solve(plant, time_limit=600, seed=3, iterations=8000) for _ in "12")
    assert first == again
    assert merit(first) < merit(drumline.solve(plant, time_limit=0))
    assert drumline.check(plant, first) == []


@pytest.mark.parametrize("seed", range(25))
def test_the_search_never_ends_worse_than_it_opened(seed):
    plant = random_problem(seed, orders=6)
    schedule = drumline.solve(plant, time_limit=600, seed=seed, iterations=2000)
    assert drumline.check(plant, schedule) == []
    assert merit(schedule) <= merit(drumline.solve(plant, time_limit=0))


def test_a_warm_start_is_kept_when_there_is_no_time():
    plant = drumline.load(generate("mixed-50-s1"))
    good = drumline.solve(plant, time_limit=600, iterations=8000)
    assert solve(workload_of(plant), Budget(0), 0, warm_starts=[good]).operations == good.operations


def test_once_the_first_objective_is_at_its_least_the_next_is_searched():
    stages = [stage("cut", setups=[{"duration": 10}])]
    orders = [order(f"o{n}", step("cut", 1), family="ab"[n % 2], due=900 + n) for n in range(40)]
    plant = problem(stages, *orders, objective=["total_tardiness", "total_setup"])
    schedule = drumline.solve(plant, time_limit=600, iterations=60_000)
    assert (schedule.status, schedule.objective) == (
        "optimal",
        {"total_tardiness": 0, "total_setup": 10},
    )


def test_orders_with_a_pinned_time_are_improved_around_their_pins():
    plant = generate("mixed-16-s1") | {"objective": ["total_flow_time"]}
    opening = drumline.solve(plant, time_limit=0)
    milling = {row.order: row.start for row in opening.operations if row.step == "mill"}
    for entry in plant["orders"]:
        entry["pins"] = [{"step": "mill", "start": milling[entry["id"]]}]
    schedule = drumline.solve(plant, time_limit=600, iterations=300_000)
    assert drumline.check(plant, schedule) == []
    assert merit(schedule) < merit(drumline.solve(plant, time_limit=0))


def test_a_hot_line_keeps_a_small_buffer():
    schedule = drumline.solve(generate("glass-100-s1"), time_limit=600, iterations=100_000)
    assert (schedule.unscheduled, schedule.figures["peak_buffer"] < 500) == ((), True)


def test_a_large_plant_is_opened_by_the_kernel(monkeypatch):
    monkeypatch.delattr(solving, "construct")
    plant = drumline.load(generate("mixed-1000-s1"))
    schedule = drumline.solve(plant, time_limit=0)
    assert (len(schedule.operations), drumline.check(plant, schedule)) == (5000, [])


def test_in_the_background_the_search_does_not_wait_for_the_compiler(monkeypatch):
    started = []
    monkeypatch.setattr(compiling, "is_compiled", lambda: False)
    monkeypatch.setattr(compiling, "start_compiling", lambda politely: started.append(politely))
    workload = workload_of(drumline.load("mixed"))
    schedule = solve(workload, Budget(iterations=100_000), 0, in_background=True)
    assert (started, schedule.unscheduled) == ([True], ())


def test_a_cold_start_says_that_it_compiles(monkeypatch):
    class Listener(Observer):
        def compiling(self):
            said.append("compiling")

    said = []
    monkeypatch.setattr(compiling, "is_compiled", lambda: False)
    monkeypatch.setattr(compiling, "wait_for_compiling", lambda stop: True)
    solve(workload_of(drumline.load(generate("mixed-20-s2"))), Budget(iterations=10), 0, Listener())
    assert said == ["compiling"]


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_keeps_the_best_so_far(tmp_path):
    path, out = tmp_path / "plant.json", tmp_path / "schedule.json"
    path.write_text(json.dumps(generate("composites-300-s1")))
    command = [*COMMAND, "solve", str(path), "--time-limit", "3000", "--out", str(out)]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    ) as process:
        opening, better = (int(process.stderr.readline().split()[-1]) for _ in "12")
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    assert json.loads(out.read_text())["objective"]["run_rank"] <= better < opening
    assert drumline.check(path, out) == []
