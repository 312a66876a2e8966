"""The benchmarks' proof that a hybrid flow shop cannot end by a tick."""

import numpy as np
import pytest

import drumline
from benchmarks import flow_bound
from tests.support.documents import order, problem, stage, step


@pytest.mark.parametrize("seed", range(3))
def test_it_refutes_a_makespan_well_below_the_optimum_and_never_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(flow_bound, "_ROUNDS", 200)
    works, widths = np.random.default_rng(seed).integers(3, 9, (6, 2)), np.array([2, 2])
    orders = [order(f"o{n}", step("a", a), step("b", b)) for n, (a, b) in enumerate(works.tolist())]
    plant = problem([stage("a", 2), stage("b", 2)], *orders, objective=["makespan"])
    best = drumline.solve(plant, time_limit=600, iterations=100_000).figures["makespan"]
    assert not flow_bound.is_refuted(works, widths, best)
    assert flow_bound.is_refuted(works, widths, best - 3)
