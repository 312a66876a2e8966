import pytest

import drumline
from tests.support.documents import order, problem, stage, step

CUT = [stage("cut", 2)]
LINE = stage("bend", kind="continuous", cycle=5)
RUN = {"recipe": "hot", "start": 0, "end": 5}


def running(**fields):
    report = {"order": "A", "step": "cut", "state": "running", "machine": "cut1", "start": 0}
    return problem(CUT, order("A", step("cut", 1)), progress=[report | fields])


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"orders": []}, "stages: is required"),
        (problem([]), "stages: must not be empty"),
        (
            problem(CUT, objektive=[]),
            "objektive: unknown key 'objektive'; did you mean 'objective'?",
        ),
        (
            problem(CUT, order("A", step("cut", max_wiat=1))),
            "orders[0].steps[0].max_wiat (in 'A'): unknown key 'max_wiat'; did you mean 'max_wait'",
        ),
        (problem([stage("cut", setups=[{"form": "a", "duration": 1}])]), "did you mean 'from'?"),
        (problem(CUT, objective=["speed"]), "objective[0]: must be 'makespan'"),
        (problem(CUT, origin="Monday"), "origin: expected a timestamp"),
        (problem(CUT, order("A", step("cut", -1))), "duration (in 'A'): must be from 0"),
        (problem(CUT, order("A", step("cut", 1.5))), "expected a whole number, got 1.5"),
        (problem(CUT, order("A", step("cut", True))), "expected a whole number, got true"),
        (problem(CUT, order("A", step("cut", {}))), "names no machine"),
        (
            problem(CUT, order("A", step("cut", {"cut3": 1}))),
            "unknown machine of stage 'cut': 'cut3'",
        ),
        (
            problem(CUT, order("A", step("cut", {"cut1": 1}, per_piece={"cut2": 1}))),
            "shares no machine",
        ),
        (problem(CUT, order("A", step("cutt"))), "unknown stage 'cutt'; did you mean 'cut'?"),
        (problem(CUT, order("A", step("cut"), quantity=0)), "quantity (in 'A'): must be greater"),
        (problem(CUT, order("A", step("cut"), size=float("nan"))), "size (in 'A'): must be from 0"),
        (problem(CUT, order("A\x1b[2J", step("cut"))), "has a control character"),
        (problem(CUT, order(7, step("cut"))), "orders[0].id: expected text, got 7"),
        (problem(CUT, {"id": "A"}), "steps (in 'A'): is required, unless"),
        (problem(CUT, {"id": "A", "product": "P"}), "unknown product 'P'"),
        (problem(CUT, order("A", step("cut"), tools=["jig"])), "unknown tool 'jig'"),
        (problem(CUT, *[order("A", step("cut"))] * 2), "'A' is already used by orders[0]"),
        (problem(CUT, order("A", step("cut"), step("cut"))), "give each step its own `id`"),
        (problem(CUT, order("A", step("cut", feeds="paint"))), "unknown step 'paint'"),
        (problem(CUT, order("A", step("cut", id="1"), step("cut", id="2", feeds="1"))), "circle"),
        (problem([*CUT, stage("saw", [{"id": "cut1"}])]), "already used by another machine"),
        (problem([stage("cut", [{"id": "m", "unavailable": [[5, 2]]}])]), "before its start at 5"),
        (problem([stage("cut", [{"id": "m", "runs": [RUN]}])]), "stage of kind `batch`"),
        (problem([stage("o", [{"id": "m", "runs": [RUN, RUN]}], kind="batch")]), "starts together"),
        (problem([stage("cut", cycle=3)]), "stage of kind `continuous`"),
        (problem([stage("bend", kind="continuous")]), "cycle (in 'bend'): is required"),
        (problem([LINE], order("A", step("bend"))), "exactly one feeding step, and has 0"),
        (
            problem(
                [*CUT, LINE],
                *(order(n, step("cut"), step("bend"), quantity=10**6) for n in "ABCDEF"),
            ),
            "6000000 pieces go onto 'bend'",
        ),
        (problem(CUT, timezone="Mars/Base"), "timezone: expected a time zone"),
        (problem(CUT, calendar="days"), "calendar: unknown calendar 'days'"),
        (
            problem(CUT, calendars=[{"id": "d", "shifts": [{"start": "8:00", "end": "25:00"}]}]),
            "time of day",
        ),
        (
            problem(CUT, calendars=[{"id": "d", "shifts": [{"start": "8:00", "end": "9:00"}]}]),
            "origin: is required",
        ),
        (problem(CUT, order("A", step("cut"), due="2026-01-05")), "needs the plant's `origin`"),
        (problem(CUT, order("A", step("cut"), due="5.1.2026")), "a timestamp such as"),
        (problem(CUT, order("A", step("cut", "an hour"))), "a duration such as 1h30m"),
        (problem([*CUT, LINE | {"cycle": "55s"}]), "a whole number of ticks, which are 60 s"),
        (problem(CUT, order("A", step("cut"), pins=[{"step": "cut"}])), "needs a `machine`"),
        (problem(CUT, order("A", step("cut"), quantity=5000, max_sublot=2)), "more than 1000"),
        (running(order="B"), "progress[0].order: unknown order 'B'"),
        (running(start=3), "progress[0].start: is after now, which is 0"),
        (running(state="done"), "progress[0].end: is required"),
    ],
)
def test_the_message_names_the_place_and_the_cause(document, message):
    with pytest.raises(drumline.InputError) as raised:
        drumline.load(document)
    assert message in str(raised.value)


def test_all_faults_are_told_at_once():
    with pytest.raises(drumline.InputError) as raised:
        drumline.load(problem(CUT, order("A", step("saw")), order("B", step("cut"), tools=["jig"])))
    assert [fault.owner for fault in raised.value.faults] == ["A", "B"]
