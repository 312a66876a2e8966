"""The rescheduler's gRPC methods that give advice."""

from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from functools import partial

from drumline.rescheduler.advice.committing import commit
from drumline.rescheduler.advice.desk import Desk
from drumline.rescheduler.advice.explain.explaining import explain
from drumline.rescheduler.advice.promising import (
    best_offer,
    order_from,
    quote_of,
    refuse_unless_new,
)
from drumline.rescheduler.advice.standing import Standing
from drumline.rescheduler.advice.what_if import answer_of, searched, tried
from drumline.rescheduler.keeper import Keeper
from drumline.runtime.admission import Admission
from drumline.runtime.advice import MOST_SEARCH_SECONDS, Quote, Trial, WhatIf
from drumline.runtime.limits import refuse_large_batch
from drumline.runtime.messages import problem_to_json, version_to_proto
from drumline.runtime.rpc import Context, NotFoundError
from drumline.shop.errors import InputError
from drumline.shop.live.order_book import MOST_COMPARED
from drumline.v1 import rescheduler_pb2 as pb

_QUOTE_SECONDS = 10.0


class Adviser:
    def __init__(
        self,
        desk: Desk,
        keeper_of: Callable[[str], Awaitable[Keeper]],
        catch_up: Callable[[], Awaitable[None]],
    ) -> None:
        self._desk, self._keeper_of, self._catch_up = desk, keeper_of, catch_up

    async def WhatIf(self, request: pb.WhatIfRequest, context: Context) -> pb.WhatIfResponse:
        refuse_large_batch(len(request.events))
        if not 0 <= (seconds := request.search_seconds) <= MOST_SEARCH_SECONDS:
            raise InputError(
                f"search_seconds: must be from 0 to {MOST_SEARCH_SECONDS}, got {seconds}"
            )
        async with self._desk.call(context):
            standing = await self._latest(request.plant)
            state, repair = await self._desk.work(tried, standing, request.events)
            better = await self._desk.search(searched, state, repair, seconds) if seconds else None
            answer = await self._desk.work(answer_of, standing, repair, better)
            return await self._desk.work(_what_if_response, answer, request.as_json)

    async def Promise(self, request: pb.PromiseRequest, context: Context) -> pb.PromiseResponse:
        async with self._desk.call(context):
            standing = await self._latest(request.plant)
            order = order_from(request.order_json, standing.state.plant)
            await self._desk.work(refuse_unless_new, standing, order)
            offer = await self._desk.search(best_offer, standing, order, None, _QUOTE_SECONDS)
            answer = await self._desk.work(quote_of, standing, order, offer)
            return await self._desk.work(_promise_response, answer, request.as_json)

    async def CommitPromise(
        self, request: pb.CommitPromiseRequest, context: Context
    ) -> pb.CommitPromiseResponse:
        async with self._desk.call(context):
            keeper, latest = (
                await self._keeper_of(request.plant),
                partial(self._latest, request.plant),
            )
            commitment = await commit(request, keeper, latest, self._desk)
            return pb.CommitPromiseResponse(**dict(commitment))

    async def Explain(self, request: pb.ExplainRequest, context: Context) -> pb.ExplainResponse:
        await (await self._keeper_of(request.plant)).reflecting(request.sequence)
        async with self._desk.call(context):
            standing = await self._latest(request.plant)
            if request.order not in (orders := standing.state.orders):
                raise NotFoundError("order", request.order, list(orders)[-MOST_COMPARED:])
            return await self._desk.work(_explanation, standing, request.order)

    async def _latest(self, plant: str) -> Standing:
        """With every event that has been acknowledged so far."""
        keeper = await self._keeper_of(plant)
        await self._catch_up()
        published = await keeper.reflecting(keeper.state.sequence)
        return Standing(keeper.state, published, Admission(self._desk.clock, datetime.now(UTC)))


def _what_if_response(answer: WhatIf, as_json: bool) -> pb.WhatIfResponse:
    if as_json:
        return pb.WhatIfResponse(answer_json=answer.model_dump_json())
    return pb.WhatIfResponse(trial=_trial(answer), searched=_trial(answer.searched))


def _promise_response(answer: Quote, as_json: bool) -> pb.PromiseResponse:
    if as_json:
        return pb.PromiseResponse(answer_json=answer.model_dump_json())
    return pb.PromiseResponse(**answer.model_dump(exclude={"trial"}), trial=_trial(answer.trial))


def _explanation(standing: Standing, order: str) -> pb.ExplainResponse:
    """Of the published version, unless the order is so new that none has it yet."""
    is_published = any(result.order == order for result in standing.published.version.orders)
    publication = standing.published if is_published else standing.live
    return pb.ExplainResponse(**explain(publication, order).model_dump())


def _trial(trial: Trial | None) -> pb.Trial | None:
    if trial is None:
        return None
    return pb.Trial(
        sequence=trial.sequence,
        version=trial.version,
        schedule=version_to_proto(trial.schedule),
        problem_json=problem_to_json(trial.problem),
        difference=pb.Difference(**trial.difference.model_dump()),
    )
