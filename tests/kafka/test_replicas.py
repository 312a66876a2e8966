"""Several replicas of a service: they share the plants, and only one speaks for each."""

import asyncio
import signal
import threading
from contextlib import contextmanager

import grpc
import pytest

from drumline.runtime.kafka.admin import members_of
from drumline.runtime.kafka.connection import Connection
from drumline.runtime.kafka.log import open_kafka_log
from drumline.runtime.kafka.settings import partition_of
from drumline.runtime.kafka.topics import create_missing
from drumline.runtime.log import LogError, Record, Topic
from drumline.runtime.service import ServiceName
from drumline.v1.order_intake_pb2 import ListPlantsRequest
from drumline.v1.order_intake_pb2_grpc import OrderIntakeServiceStub
from drumline.v1.rescheduler_pb2 import GetScheduleRequest, WatchScheduleRequest
from drumline.v1.rescheduler_pb2_grpc import ReschedulerServiceStub
from tests.support.disturbance import (
    Sender,
    assert_as_if_undisturbed,
    assert_each_applied_once,
    assert_one_line_of_versions,
)
from tests.support.processes import eventually, run
from tests.support.streams import streamed_plant


def owner_of(kafka, plant, service, replicas):
    """Waits until every replica has joined and has a share."""

    def settled():
        with kafka.admin() as admin:
            members = members_of(admin, kafka.settings, ServiceName(service))
        return len(members) == len(replicas) and all(m.partitions for m in members) and members

    member = next(m for m in eventually(settled) if partition_of(plant, 2) in m.partitions)
    return next(r for r in replicas if member.client_id.endswith(r.grpc_address)).wait_until_ready()


@contextmanager
def watching(process, plant):
    """The version numbers that one open stream gives."""
    seen = []
    with grpc.insecure_channel(process.grpc_address) as channel:

        def watch():
            while not closing.is_set():
                try:
                    for answer in stub.WatchSchedule(WatchScheduleRequest(plant=plant)):
                        seen.append(answer.version.version)
                except (grpc.RpcError, ValueError):
                    closing.wait(0.1)

        stub, closing = ReschedulerServiceStub(channel), threading.Event()
        (thread := threading.Thread(target=watch, daemon=True)).start()
        try:
            yield seen
        finally:
            closing.set()
    thread.join()


@contextmanager
def frozen(process):
    process.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.process.send_signal(signal.SIGCONT)


def version_at(process, plant):
    with grpc.insecure_channel(process.grpc_address) as channel:
        request = GetScheduleRequest(plant=plant)
        return ReschedulerServiceStub(channel).GetSchedule(request, timeout=60).version.version


def test_freezing_or_killing_a_rescheduler_leaves_one_line_of_versions(tmp_path, kafka, serve):
    names = ("gateway", "order-intake", "tool-tracker", "rescheduler", "rescheduler")
    gateway, _, _, *pair = serve(kafka.env, *names)
    with Sender(gateway, "north") as sender, watching(gateway, "north") as seen:
        owner = owner_of(kafka, "north", "rescheduler", pair)
        sender.wait_for(30)
        with frozen(owner):
            sender.wait_for(30)
            while_frozen = version_at(gateway, "north")
        assert version_at(owner, "north") >= while_frozen
        sender.wait_for(30)
        owner_of(kafka, "north", "rescheduler", pair).kill()
        sender.wait_for(30)
        eventually(lambda: seen[-1] > while_frozen)
    assert seen == sorted(seen)
    assert_as_if_undisturbed(tmp_path, gateway, [sender])
    assert assert_one_line_of_versions(kafka, "north")[-1]["sequence"] == len(sender.sent)


def test_any_replica_answers_and_a_frozen_intake_numbers_nothing_twice(tmp_path, kafka, serve):
    names = ("gateway", "rescheduler", "tool-tracker", "order-intake", "order-intake")
    gateway, _, _, *pair = serve(kafka.env, *names)
    with Sender(gateway, "north") as sender:
        owner = owner_of(kafka, "north", "order-intake", pair)
        assert owner_of(kafka, "hill", "order-intake", pair) is not owner
        assert gateway.http.put("/v1/plants/hill", json=streamed_plant("hill")).is_success
        for replica in pair:
            with grpc.insecure_channel(replica.grpc_address) as channel:
                answer = OrderIntakeServiceStub(channel).ListPlants(ListPlantsRequest(), timeout=60)
            assert answer.plants == ["hill", "north"]
        with frozen(owner):
            sender.wait_for(30)
        owner_of(kafka, "north", "order-intake", pair)
        sender.wait_for(30)
    assert_each_applied_once(run("tail", "facts", "--no-follow", env=kafka.env).stdout, sender)


def test_opening_a_partitions_log_fences_whoever_had_it(kafka):
    with kafka.admin() as admin:
        create_missing(admin, kafka.settings)

    async def write_as_both():
        # aiokafka also leaves the fencing in futures of its own, which nobody awaits.
        asyncio.get_running_loop().set_exception_handler(lambda *_: None)
        connection, service = Connection(kafka.settings, 2, "test"), ServiceName.RESCHEDULER
        async with connection.opened(), open_kafka_log(connection, service, 0, {}) as stale:
            await stale.append([Record(Topic.SNAPSHOTS, "key", b"first")])
            async with open_kafka_log(connection, service, 0, {}) as true:
                with pytest.raises(LogError):
                    await stale.append([Record(Topic.SNAPSHOTS, "key", b"stale")])
                assert stale.has_failed
                await true.append([Record(Topic.SNAPSHOTS, "other", b"%d" % n) for n in range(99)])
                return await true.latest(Topic.SNAPSHOTS, ["key", "other", "none"])

    latest = asyncio.run(write_as_both())
    assert {key: r.value for key, r in latest.items()} == {"key": b"first", "other": b"98"}


def test_writes_that_wait_together_share_a_transaction_and_its_fate(kafka):
    with kafka.admin() as admin:
        create_missing(admin, kafka.settings)
    values = [b"%d" % n for n in range(20)]

    def write_all(log):
        writes = (log.append([Record(Topic.SNAPSHOTS, "key", value)]) for value in values)
        return asyncio.gather(*writes, return_exceptions=True)

    async def write_before_and_after_fencing():
        asyncio.get_running_loop().set_exception_handler(lambda *_: None)
        connection, service = Connection(kafka.settings, 2, "test"), ServiceName.RESCHEDULER
        async with connection.opened(), open_kafka_log(connection, service, 0, {}) as stale:
            assert await write_all(stale) == [None] * len(values)
            async with open_kafka_log(connection, service, 0, {}) as true:
                assert all(isinstance(outcome, LogError) for outcome in await write_all(stale))
                batches = true.read(Topic.SNAPSHOTS, 0, await true.end(Topic.SNAPSHOTS))
                return [record async for batch in batches for record in batch.records]

    stored = asyncio.run(write_before_and_after_fencing())
    assert [record.value for record in stored] == values
    # Each transaction's end takes an offset. The first write went alone.
    assert stored[-1].offset == len(values)
