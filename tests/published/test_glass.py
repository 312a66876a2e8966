import math
from fractions import Fraction
from itertools import accumulate, permutations, product
from random import Random

import pytest

import drumline
from benchmarks.generators import generate
from drumline.engine.published import MisfitError
from drumline.engine.published.glass import feeding
from drumline.engine.published.glass.shop import read
from drumline.shop.schedule import Schedule
from tests.support.documents import order, problem, stage, step
from tests.support.methods import outcome, places, solved, workload


def glass(*sizes, cutters=3, pace=30, setup=1800, lanes=5, **line):
    line = {"cycle": 55, "start_by": 33, "filler": True} | line
    route = (step("cut", per_piece=pace), step("bend"))
    return problem(
        [
            stage("cut", cutters, setups=[{"duration": setup}]),
            stage("bend", lanes, kind="continuous", **line),
        ],
        *(order(f"G{n}", *route, quantity=size) for n, size in enumerate(sizes, 1)),
        objective=["makespan"],
    )


def test_the_papers_plant_has_a_threshold_of_600():
    assert read(workload("glass")).threshold == 600


@pytest.mark.parametrize(
    ("sizes", "theorem", "shortfall"),
    [
        ((600, 600, 700, 900), 1, 0),
        ((599, 600, 700, 900), 2, 0),
        ((700, 300, 50, 50, 50), 2, 200),
        ((599, 599, 599, 599), 3, 1),
        ((50, 50, 50), 2, 0),
    ],
)
def test_the_sizes_say_which_theorem_applies(sizes, theorem, shortfall):
    shop = read(workload(glass(*sizes)))
    assert (shop.theorem, shop.shortfall) == (theorem, shortfall)


def test_batches_of_the_threshold_feed_the_line_and_one_piece_less_does_not():
    paced = solved("two-step", glass(*[600] * 6))
    # Equation 1: the second batch ends at 30 * (600 + 600) + 1800.
    assert {end for _, _, end in places(paced, "cut").values()} == {18000, 37800}
    assert paced.figures["extra_pieces"] == 0
    assert solved("two-step", glass(*[599] * 6)).figures["extra_pieces"] == 3


def least_finish(sizes, pace, setup, threshold):
    """Over every order of one cutter's batches, with the filler that Theorem 2 asks for."""

    def filler(sequence):
        made = enumerate(accumulate(sequence[:-1]), 1)
        return max([0, *(math.ceil(count * threshold - pieces) for count, pieces in made)])

    extra = min(map(filler, permutations(sizes)))
    return pace * (sum(sizes) + extra) + setup * (len(sizes) - 1)


@pytest.mark.parametrize("seed", range(25))
def test_gamma_equals_brute_force(seed):
    random = Random(seed)
    cutters, setup = random.choice((2, 3)), random.choice((0, 20, 45))
    pack, cycle = random.choice((1, 5)), random.choice((9, 11) if cutters == 2 else (6, 7))
    threshold = setup / (cutters * Fraction(cycle, 2) - 7)
    sizes = [pack * random.randint(1, 24 // pack) for _ in range(random.randint(3, 6))]
    best = min(
        max(
            least_finish(
                [s for s, c in zip(sizes, share, strict=True) if c == k], 7, setup, threshold
            )
            for k in range(cutters)
        )
        for share in product(range(cutters), repeat=len(sizes))
    )
    data = glass(*sizes, cutters=cutters, pace=7, setup=setup, lanes=2, cycle=cycle, start_by=7)
    figures = solved("two-step", data).figures
    assert (figures["gamma"], figures["gamma_bound"]) == (best, best)


@pytest.mark.parametrize("batches", [11, 17, 26, 50])
def test_gamma_is_proved_and_the_line_is_fed_to_its_last_piece(batches):
    data = generate(f"glass-{batches}-s26")
    result = outcome("two-step", data)
    assert "proved optimal for the ILP" in result.notes[0]
    assert (
        max(end for *_, end in places(result.schedule, "cut").values())
        == (result.schedule.figures["gamma"])
    )
    assert drumline.check(data, result.schedule) == []


def test_the_added_filler_is_needed_to_the_last_piece():
    data = glass(1150, 700, 650)
    result = outcome("two-step", data)
    added = result.schedule.figures["filler_added"]
    assert f"0 by the ILP, and {added} more" in result.notes[1]
    # The last piece is cut at 34,500, so the line needs one for every slot from 33 until then.
    assert 2500 + added == math.ceil((34500 - 33) / 11) + 1

    shop = read(workload(data))
    rows, line = feeding.rows_of(shop, feeding.timed(shop, [[0], [1], [2]], [0, 0, 0]))
    as_published = Schedule(operations=rows, lines=[line.model_copy(update={"start": 33})])
    assert "line_dry" in {violation.rule for violation in drumline.check(data, as_published)}


def test_a_line_that_may_wait_starts_later_instead_of_taking_filler():
    schedule = solved("two-step", glass(1150, 700, 650, start_by=None, filler=False))
    assert schedule.figures["extra_pieces"] == 0
    assert schedule.lines[0].start == 34500 - 11 * 2499


def test_batches_of_one_family_need_no_setup():
    data = glass(*[600] * 6)
    for each in data["orders"]:
        each["family"] = "windscreen"
    assert solved("two-step", data).figures["total_setup"] == 0


@pytest.mark.parametrize(
    ("data", "feature"),
    [
        (glass(50, 50, 50, 50, filler=False), "needs `filler`"),
        (glass(1150, 700, 650, filler=False), "needs `filler`"),
        (glass(700, 700), "too few batches"),
        (glass(700, 700, 700, start_by=29), "`start_by`"),
        (glass(700, 700, 700, pace=33), "no faster than the line"),
        (glass(700, 700, 700, buffer={"capacity": 99}), "`capacity` on the buffer"),
        (glass(1, 1, 1, 1, setup=10**11), "filler passes"),
    ],
)
def test_a_line_that_cannot_be_fed_this_way_is_refused(data, feature):
    with pytest.raises(MisfitError, match=feature):
        solved("two-step", data)
