"""Sends the events that a file comes to."""

from drumline.files.submissions import BATCH, Outcome, Submission
from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.gateway.cloudevents import to_proto
from drumline.gateway.published import version_summaries
from drumline.v1.order_intake_pb2 import SubmitRequest


async def submit(backends: Backends, plant: str, submission: Submission) -> Outcome:
    """If nothing changes, the outcome has the sequence that the schedule already reflects."""
    before = max((v["sequence"] for v in await version_summaries(backends, plant, 1)), default=0)
    events, answers = list(map(to_proto, submission.events)), list[int | str]()
    for start in range(0, len(events), BATCH):
        batch = SubmitRequest(plant=plant, events=events[start : start + BATCH])
        receipts = (await backends.intake.Submit(batch, timeout=DEADLINE_SECONDS)).receipts
        answers += [receipt.refusal or receipt.sequence for receipt in receipts]
    outcome = submission.outcome(answers, before)
    return outcome._replace(sequence=outcome.sequence or before)
