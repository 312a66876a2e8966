"""How the annealing of a list shares out its moves."""

import pytest

from drumline.engine.searchers.coolings import coolings


@pytest.mark.parametrize("moves", [0, 5000, 10**6, 10**12])
@pytest.mark.parametrize("windows", [1, 5, 300])
def test_every_window_gets_its_turn_and_the_last_cooling_ends_the_search(windows, moves):
    planned = coolings(windows, moves, mends_seams=True, is_restart=False)
    ends = [cooling.end for cooling in planned]
    assert (ends, ends[-1]) == (sorted(set(ends)), 1.0)
    visited = list(dict.fromkeys(cooling.window for cooling in planned))
    assert visited == [*range(windows if windows > 1 else 0), None]
    assert not planned[-1].is_rough


def test_a_short_search_does_not_melt_what_it_cannot_mend():
    (short,), (rough, mild, *_) = (
        coolings(1, n, mends_seams=True, is_restart=False) for n in (5000, 10**6)
    )
    assert short.first_share < mild.first_share < rough.first_share
    assert (short.is_rough, mild.is_rough, rough.is_rough) == (False, False, True)
