"""`drumline asyncapi`: the Kafka topics and their messages, as AsyncAPI 3."""

import json
from argparse import Namespace

from drumline.cli.main import EXIT_OK
from drumline.runtime.kafka.asyncapi import asyncapi_document
from drumline.runtime.kafka.settings import KafkaSettings, read_kafka_settings


def run(arguments: Namespace) -> int:
    settings = read_kafka_settings(None) or KafkaSettings(("localhost:9092",))
    print(json.dumps(asyncapi_document(settings), indent=2, sort_keys=True))
    return EXIT_OK
