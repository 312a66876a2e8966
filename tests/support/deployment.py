"""Topics of a test's own in a broker, used the way an MES would use them."""

import json
import uuid
from contextlib import closing

from kafka import KafkaProducer

from drumline.runtime.kafka.admin import administering, browse
from drumline.runtime.kafka.settings import KafkaSettings
from drumline.runtime.log import Topic


class Deployment:
    def __init__(self, address, partitions=2):
        prefix = f"test-{uuid.uuid4().hex[:8]}"
        self.address = address
        self.settings = KafkaSettings(tuple(address.split(",")), prefix, partitions)
        self.env = {
            "DRUMLINE_KAFKA": address,
            "DRUMLINE_KAFKA_PREFIX": prefix,
            "DRUMLINE_KAFKA_PARTITIONS": str(partitions),
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self.admin() as admin:
            if own := [name for name in admin.list_topics() if name.startswith(self.topic(""))]:
                admin.delete_topics(own)

    def topic(self, name):
        return self.settings.named(name)

    def admin(self):
        return administering(self.settings)

    def producer(self, **options):
        return closing(KafkaProducer(bootstrap_servers=self.settings.servers, **options))

    def records(self, name):
        return list(browse(self.settings, Topic(name), None, history=True, follow=False))

    def read(self, name):
        """The CloudEvents that a topic holds now."""
        return [json.loads(record.value) for record in self.records(name)]
