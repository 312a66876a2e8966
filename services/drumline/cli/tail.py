"""`drumline tail`: any topic as lines of JSON, protobuf included."""

import json
from argparse import Namespace
from typing import Any

from google.protobuf.json_format import MessageToDict

from drumline.cli.logs import chosen_log, log_errors_as_bad_input, records_of
from drumline.cli.main import EXIT_OK
from drumline.runtime.log import Record, Topic
from drumline.runtime.records import MESSAGES, damaged, decode
from drumline.shop.errors import InputError, unknown


def run(arguments: Namespace) -> int:
    name = arguments.topic.rpartition(".")[2]
    if name not in list(Topic):
        raise InputError(unknown("topic", name, map(str, Topic)))
    topic, follow = Topic(name), not arguments.no_follow
    history = arguments.all or not follow
    with log_errors_as_bad_input():
        log = chosen_log(arguments)
        for record in records_of(log, topic, arguments.plant, history=history, follow=follow):
            print(json.dumps(_shown(record)))
    return EXIT_OK


def _shown(record: Record) -> Any:
    if record.topic is Topic.INBOX:
        return {"key": record.key, "value": record.value.decode(errors="backslashreplace")}
    if record.topic.is_json:
        try:
            return json.loads(record.value)
        except ValueError:
            raise damaged(record) from None
    message = decode(MESSAGES[record.topic], record)
    fields = MessageToDict(
        message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )
    # Protobuf's JSON would make text of these numbers, and leave the data as text too.
    fields |= {key: value for key in fields if isinstance(value := getattr(message, key), int)}
    if "data_json" in fields:
        fields["data"] = json.loads(fields.pop("data_json"))
    return {"plant" if record.topic.is_keyed_by_plant else "key": record.key} | fields
