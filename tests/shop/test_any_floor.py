"""Random events on random plants. `DRUMLINE_TEST_PLANTS=1000` tries many more, unseeded."""

import json
import logging
import os
from functools import reduce
from random import Random
from unittest.mock import patch

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import drumline
from drumline.engine.budget import Budget
from drumline.rescheduler import replanning
from drumline.rescheduler.improving import search_better
from drumline.shop.live import retirement, tool_service
from drumline.shop.live.copy_check import misnamed_copies
from drumline.shop.live.fold import apply
from drumline.shop.live.staging import NO_COPY_IS_FREE, deliveries
from drumline.shop.live.stored import state_from_dict, state_to_dict
from drumline.shop.workload import workload_of
from tests.support.floors import LivePlant, misbehave, obey
from tests.support.random_plants import random_problem, with_live_settings, with_shifts_and_pins

PLANTS = int(os.environ.get("DRUMLINE_TEST_PLANTS", 0))
SEEDS = st.integers(0, 2**32)


class Complaints(logging.Handler):
    def emit(self, record):
        raise AssertionError(record.getMessage())


class AnyFloor(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.plant = None
        self.patches = [
            patch.object(replanning, "_OPENING_SECONDS", 0),
            patch.multiple(retirement, KEPT=1, _SWEEP_EVERY=1),
            patch.object(logging.getLogger("drumline"), "handlers", [Complaints(logging.ERROR)]),
        ]
        for change in self.patches:
            change.start()

    @initialize(seed=SEEDS, harsh=st.booleans(), has_shifts=st.booleans())
    def open_plant(self, seed, harsh, has_shifts):
        problem = random_problem(seed, harsh=harsh, orders=6)
        problem = with_shifts_and_pins(problem, seed, harsh=harsh) if has_shifts else problem
        self.problem = with_live_settings(problem, seed)
        self.plant = LivePlant(self.problem)

    @rule(times=st.integers(1, 3))
    def keep_to_the_plan(self, times):
        for _ in range(times):
            obey(self.plant)
            self.plant.replan()
            self.judge()

    @rule(seed=SEEDS, burst=st.integers(1, 4))
    def report_anything(self, seed, burst):
        rng = Random(seed)
        for _ in range(burst):
            misbehave(self.plant, rng, self.problem)
        self.plant.replan()

    @rule()
    def send_worn_tools_for_service(self):
        plant, now = self.plant, self.plant.state.now
        for tool, copy in list(tool_service.due(plant.state)):
            until = None if tool.service_time is None else now + tool.service_time
            plant.report(now, "tool.out", tool=tool.id, copy=copy, until=until, reason="service")
        plant.replan()

    @rule(seed=SEEDS, meanwhile=st.integers(0, 2))
    def improve(self, seed, meanwhile):
        plant, rng = self.plant, Random(seed)
        candidate = search_better(plant.publication, Budget(iterations=20), seed % 1000)
        for _ in range(meanwhile):
            misbehave(plant, rng, self.problem)
            plant.replan()
        if candidate:
            plant.offer(candidate)

    @invariant()
    def judge(self):
        state, version, problem = (
            self.plant.state,
            self.plant.version,
            self.plant.publication.problem,
        )
        assert tuple(drumline.check(problem.to_dict(), version.to_dict())) == version.violations
        assert misnamed_copies(state, workload_of(problem), version) == []
        short = {violation.rule for violation in version.violations} & {"tool"}
        to_come = {t.id for t in problem.tools if any(o.start > state.now for o in t.out)}
        unnamed = {d.tool for d in deliveries(state, version) if d.note == NO_COPY_IS_FREE}
        assert short or unnamed <= to_come

    @invariant()
    def a_snapshot_gives_the_same_state(self):
        stored = json.dumps(state_to_dict(self.plant.state))
        assert state_from_dict(json.loads(stored)) == self.plant.state

    def teardown(self):
        try:
            if self.plant:
                assert reduce(apply, self.plant.facts, None) == self.plant.state
        finally:
            for change in self.patches:
                change.stop()


TestEveryVersionNamesExactlyWhatItBreaksAndTheLogReplays = AnyFloor.TestCase
AnyFloor.TestCase.settings = settings(
    max_examples=PLANTS or 25,
    stateful_step_count=20,
    derandomize=not PLANTS,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
