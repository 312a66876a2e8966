import json

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

import drumline
from drumline.runtime.messages import schedule_from_proto
from drumline.v1.batch_allocator_pb2 import AllocateRequest
from drumline.v1.batch_allocator_pb2_grpc import BatchAllocatorServiceStub
from drumline.v1.order_intake_pb2 import GetOrderRequest, ListOrdersRequest
from drumline.v1.order_intake_pb2_grpc import OrderIntakeServiceStub
from drumline.v1.sequencer_pb2 import SequenceRequest
from drumline.v1.sequencer_pb2_grpc import SequencerServiceStub
from drumline.v1.tool_tracker_pb2 import GetToolRequest
from drumline.v1.tool_tracker_pb2_grpc import ToolTrackerServiceStub
from tests.support.processes import event


@pytest.fixture
def channel(up):
    with grpc.insecure_channel(up.grpc_address) as channel:
        yield channel


def test_the_five_services_are_reflected_and_healthy(channel):
    names = [
        n for n in ProtoReflectionDescriptorDatabase(channel).get_services() if "drumline" in n
    ]
    assert len(names) == 5
    for name in names:
        answer = health_pb2_grpc.HealthStub(channel).Check(
            health_pb2.HealthCheckRequest(service=name)
        )
        assert answer.status == health_pb2.HealthCheckResponse.SERVING


def test_the_order_book_and_the_tools_follow_the_floor(up, plant, channel):
    up.accept(plant, event("operation.started", 4, order="A", step="cut", machine="cut1"))
    intake = OrderIntakeServiceStub(channel)
    orders = intake.ListOrders(ListOrdersRequest(plant=plant)).orders
    assert [(order.id, order.state) for order in orders] == [("A", "running"), ("B", "waiting")]
    assert intake.GetOrder(GetOrderRequest(plant=plant, id="A")).order.progress[0].start == 4
    tool = ToolTrackerServiceStub(channel).GetTool(GetToolRequest(plant=plant, id="mold")).tool
    assert [copy.order for copy in tool.copies] == ["A", ""]


def test_the_sequencer_times_the_allocation_that_it_is_given(channel, workshop):
    text = json.dumps(workshop)
    request = AllocateRequest(problem_json=text)
    allocation = BatchAllocatorServiceStub(channel).Allocate(request).allocation
    assert [bound.name for bound in allocation.bound] == ["total_tardiness"]
    for assignment in allocation.assignments:
        assignment.machine = assignment.machine.replace("cut1", "cut2")
    request = SequenceRequest(problem_json=text, allocation=allocation)
    schedule = schedule_from_proto(SequencerServiceStub(channel).Sequence(request).schedule)
    assert {row.machine for row in schedule.operations} == {"cut2", "oven"}
    assert drumline.check(workshop, schedule) == []


def test_faults_come_as_status_codes(channel):
    with pytest.raises(grpc.RpcError) as raised:
        BatchAllocatorServiceStub(channel).Allocate(AllocateRequest(problem_json="{}"))
    assert raised.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert raised.value.details() == "stages: is required"
    with pytest.raises(grpc.RpcError) as raised:
        OrderIntakeServiceStub(channel).ListOrders(ListOrdersRequest(plant="nowhere"))
    assert raised.value.code() == grpc.StatusCode.NOT_FOUND
