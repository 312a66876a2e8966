"""A commit against an intake that lets other events come first, and the limit on calls."""

import asyncio
import json
from contextlib import AsyncExitStack
from types import SimpleNamespace

import grpc
import pytest

from drumline.rescheduler.advice.committing import commit
from drumline.rescheduler.advice.desk import MOST_CALLS, BusyError, Desk
from drumline.rescheduler.replanning import repaired
from drumline.v1.order_intake_pb2 import Receipt, SubmitResponse
from drumline.v1.rescheduler_pb2 import CommitPromiseRequest
from tests.support.advice import standing
from tests.support.documents import order, problem, stage, step
from tests.support.floors import LivePlant

UNRELATED = ("order.changed", {"id": "A", "customer": "someone"})


class Overtaken:
    """Stands in for the keeper and the intake. Each submission is overtaken by one of `events`."""

    def __init__(self, events):
        self.plant = LivePlant(problem([stage("cut")], order("A", step("cut", 30), due=50)))
        self.events, self.steady, self.state = list(events), asyncio.Lock(), self.plant.state

    async def Submit(self, request, **options):
        (event,) = request.events
        if self.events:
            kind, data = self.events.pop()
            self.plant.send(0, kind, **data)
        if event.expected_sequence != self.plant.state.sequence:
            return SubmitResponse(receipts=[Receipt(refusal="expectedsequence: is not the last")])
        self.plant.report(0, "order.created", **json.loads(event.data_json))
        return SubmitResponse(receipts=[Receipt(sequence=self.plant.state.sequence)])

    async def reflecting(self, sequence):
        state, version = self.plant.state, self.plant.version
        self.plant.publication = repaired(state, version, "test", self.proposed(state, version))

    async def latest(self):
        return standing(self.plant)

    def wake(self):
        assert not self.steady.locked()

    def commit(self):
        async def committing():
            (intake := asyncio.Future()).set_result(self)
            new = json.dumps(order("N", step("cut", 10)))
            request = CommitPromiseRequest(order_json=new, date="10")
            return await commit(request, self, self.latest, Desk("events", intake))

        return asyncio.run(committing())


def test_unrelated_events_only_make_it_try_again():
    services = Overtaken([UNRELATED] * 3)
    assert (services.commit().sequence, services.plant.row("N", "cut").end) == (4, 10)


def test_an_event_that_takes_the_slack_refuses_it_with_the_date_that_holds():
    services = Overtaken([("order.changed", {"id": "A", "due": 30})])
    answer = services.commit()
    assert (answer.committed, answer.date, list(services.plant.state.orders)) == (False, 40, ["A"])


def test_it_does_not_try_for_ever():
    services = Overtaken([UNRELATED] * 100)
    with pytest.raises(BusyError):
        services.commit()
    assert (len(services.events), list(services.plant.state.orders)) == (90, ["A"])


def test_calls_beyond_the_limit_are_turned_away_until_others_end():
    async def abort(code, detail):
        raise RuntimeError(code)

    async def crowd():
        desk, context = Desk("events", asyncio.Future()), SimpleNamespace(abort=abort)
        for _ in range(2):
            async with AsyncExitStack() as calls:
                for _ in range(MOST_CALLS):
                    await calls.enter_async_context(desk.call(context))
                with pytest.raises(RuntimeError, match=grpc.StatusCode.ABORTED.name):
                    await calls.enter_async_context(desk.call(context))

    asyncio.run(crowd())
