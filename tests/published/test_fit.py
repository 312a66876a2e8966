"""Every method gives a checked schedule, or names the feature that is in its way."""

import subprocess
import sys
from copy import deepcopy

import pytest

import drumline
from benchmarks.generators import generate
from drumline.engine.published import METHODS, MisfitError
from drumline.shop.errors import InputError
from tests.support.methods import outcome, solved

CASES = {
    "glass": generate("glass-7-s1"),
    "furniture": generate("furniture-6-s1"),
    "composites": generate("composites-6-s1"),
    "assembly": generate("assembly-6-2-A-s1"),
    "transformers": generate("transformers-4-8-1-s1"),
}
each_method = pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)


@each_method
def test_a_method_schedules_its_shops_example_even_with_no_time(method):
    shop = method.publication.shop
    schedule = solved(method.name, shop, polls=0)
    assert (schedule.unscheduled, drumline.check(shop, schedule)) == ((), [])


@each_method
def test_a_method_refuses_the_mixed_plant_and_takes_an_empty_order_book(method):
    with pytest.raises(MisfitError, match=f"{method.name} does not fit this problem"):
        solved(method.name, "mixed")
    empty = CASES[method.publication.shop] | {"orders": []}
    assert solved(method.name, empty).operations == ()


def with_shifts(data):
    data["calendars"] = [{"id": "days", "shifts": [{"start": "00:00", "end": "23:00"}]}]
    data["stages"][0]["calendar"] = "days"


def with_pin(data):
    first = data["orders"][0]
    steps = first.get("steps") or data["products"][0]["steps"]
    first["pins"] = [{"step": steps[0].get("id", steps[0]["stage"]), "start": 50}]


def with_downtime(data):
    for stage in data["stages"]:
        stage["machines"][0]["unavailable"] = [[5, 9]]


def with_setup_tool(data):
    data["tools"] = [*data.get("tools", []), {"id": "setter"}]
    for stage in data["stages"][:-1]:
        stage["setups"] = [{"duration": 1, "tools": ["setter"]}]


@each_method
@pytest.mark.parametrize(
    ("change", "feature"),
    [
        (lambda data: data.update(now=5), "live state"),
        (lambda data: data["orders"][0].update(quantity=2, max_sublot=1), "split into sub-lots"),
        (with_shifts, "`calendar` on stage"),
        (with_pin, "`pins` on order 'order-1'"),
        (with_downtime, "`unavailable` on machine"),
        (with_setup_tool, "`setups` on stage|`tools` on a setup"),
    ],
    ids=["live", "sub-lots", "shifts", "pins", "downtime", "setup-tools"],
)
def test_a_feature_that_no_publication_has_is_named(method, change, feature):
    data = deepcopy(CASES[method.publication.shop]) | {"tick_seconds": 60}
    if method.publication.shop == "composites":
        cell = data["products"][0]["steps"][0]["stage"]
        data["stages"].sort(key=lambda stage: stage["id"] != cell)
    change(data)
    with pytest.raises(MisfitError, match=feature):
        solved(method.name, data)


def test_keys_that_only_spell_out_their_defaults_are_not_in_the_way():
    data = deepcopy(CASES["assembly"]) | {"calendar": "always", "timezone": "UTC", "now": 0}
    data["orders"][0] |= {"release": 0, "tools": [], "pins": [], "max_sublot": 5}
    data["stages"][0]["machines"][0]["unavailable"] = []
    assert solved("list-rules", data) == solved("list-rules", CASES["assembly"])


def test_a_proof_for_another_objective_gives_no_bound():
    result = outcome("lot-model", CASES["furniture"] | {"objective": ["total_setup", "makespan"]})
    assert result.schedule.status == "feasible"
    assert "makespan" not in result.schedule.bound
    assert "minimises makespan, but the problem asks first for total_setup" in result.notes[-1]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("two-steps", "two-step"),
        ("cure-rules:fifo", "it has spt, lpt"),
        ("cure-rules:", "has no variant"),
        ("mneh:fast", "has no variants"),
        ("default:fast", "has no variants"),
        ("lot-split:0", "whole number"),
        ("lot-split:N", "whole number"),
    ],
)
def test_a_wrong_name_is_bad_input(name, message):
    with pytest.raises(InputError, match=message):
        drumline.solve("glass", method=name)


def test_the_registry_loads_no_solver():
    script = "import sys, drumline.engine.published; print({'numba', 'ortools'} & {*sys.modules})"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert printed.stdout == "set()\n"
