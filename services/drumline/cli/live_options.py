"""The options of the commands that run services, and of those that look after them."""

import argparse
import os
from pathlib import Path

from drumline.cli.options import PROBLEM_HELP, AddCommand, whole_number
from drumline.cli.simulation_options import add_simulation_commands

# gRPC reads this as it is imported. Its own log lines would only repeat our errors.
os.environ.setdefault("GRPC_VERBOSITY", "NONE")

_SERVICES = "order-intake, batch-allocator, sequencer, tool-tracker, rescheduler or gateway"


def add_live_commands(command: AddCommand) -> None:
    up = command("up", "run all services in this process, over a durable log")
    up.add_argument("problems", type=Path, nargs="*", metavar="PROBLEM", help=PROBLEM_HELP)
    _add_log(up)
    up.add_argument(
        "--clock",
        choices=("wall", "events"),
        default="wall",
        help="what sets the time now: the wall clock (default), or the latest event",
    )
    up.add_argument(
        "--mqtt",
        type=Path,
        metavar="FILE",
        help="bridge machine states and dispatch lists to an MQTT broker, as this file says",
    )
    up.add_argument("--host", help="where to listen (default 127.0.0.1); others need tokens")
    _add_ports(up)

    serve = command("serve", "run one service on Kafka, as DRUMLINE_* variables say")
    serve.add_argument("service", metavar="SERVICE", help=_SERVICES)

    add_simulation_commands(command, _add_ports)
    _add_operator_commands(command)


def _add_operator_commands(command: AddCommand) -> None:
    _add_kafka(command("topics", "create the Kafka topics that are missing, and verify them all"))

    status = command("status", "show each service's replicas and lag on Kafka")
    _add_kafka(status)
    status.add_argument("--json", action="store_true", help="print JSON instead of a table")

    tail = command("tail", "print a topic's records as lines of JSON, as they come")
    tail.add_argument(
        "topic", metavar="TOPIC", help="such as facts, schedules, alerts, receipts or rejected"
    )
    tail.add_argument("--plant", metavar="NAME", help="only this plant's")
    tail.add_argument("--all", action="store_true", help="begin with those that are stored")
    tail.add_argument("--no-follow", action="store_true", help="print those stored, and stop")
    _add_log(tail)

    replay = command("replay", "fold a plant's facts again, and print its state as a problem")
    replay.add_argument("plant", metavar="PLANT")
    replay.add_argument("--to", type=whole_number, metavar="N", help="stop after event N")
    _add_log(replay)

    backup = command("backup", "copy the log into one file, while the services run")
    backup.add_argument("file", type=Path, metavar="FILE", help="must not exist yet")
    _add_log(backup)

    restore = command("restore", "fill an empty log from a backup")
    restore.add_argument("file", type=Path, metavar="FILE")
    _add_log(restore)

    _add_kafka(command("trim", "delete the inbox messages that have had their receipts"))

    command("asyncapi", "print the AsyncAPI document of the Kafka topics")


def _add_kafka(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--kafka", metavar="HOST:PORT", help="the log is in this Kafka (default $DRUMLINE_KAFKA)"
    )


def _add_log(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="the log is in this folder (default drumline-data)"
    )
    _add_kafka(parser)


def _add_ports(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=_port, metavar="N", help="for HTTP (default 8080; 0 picks a free one)"
    )
    parser.add_argument(
        "--grpc-port", type=_port, metavar="N", help="default: the next port, or else a free one"
    )


def _port(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 6 and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"expected a port from 0 to 65535, got {text!r}")
    return int(text)
