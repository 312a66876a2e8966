"""From posting an event to holding a schedule that reflects it, while the optimiser is busy.

python -m benchmarks.latency sqlite|kafka [--orders 300] [--events 300]
"""

import argparse
import re
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from random import Random
from statistics import median, quantiles
from typing import Any

from benchmarks.generators import generate
from drumline.engine.compiling import wait_for_compiling
from tests.support.broker import Broker
from tests.support.deployment import Deployment
from tests.support.processes import ORIGIN, Process, Up, event, eventually

Data = dict[str, Any]

PLANT = "mixed"
_PAUSE_SECONDS_PER_ORDER = 1 / 1500


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("log", choices=("sqlite", "kafka"))
    parser.add_argument("--orders", type=int, default=300)
    parser.add_argument("--events", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    problem = generate(f"mixed-{options.orders}-s{options.seed}")
    problem |= {"name": PLANT, "origin": ORIGIN.isoformat(), "live": {"frozen": 30}}
    wait_for_compiling(lambda: False)
    with ExitStack() as stack:
        folder, env = Path(stack.enter_context(tempfile.TemporaryDirectory())), {}
        if options.log == "kafka":
            env = Deployment(stack.enter_context(Broker(folder)).address, partitions=1).env
        up = stack.enter_context(Up(folder, "--clock", "events", env=env))
        up.http.put(f"/v1/plants/{PLANT}", json=problem).raise_for_status()
        eventually(lambda: _metric(up, "sequencing_seconds_count"))
        measure(up, problem, options.events, Random(options.seed))


def measure(up: Process, problem: Data, events: int, random: Random) -> None:
    path, seconds = f"/v1/plants/{PLANT}/schedule", defaultdict(list)
    began, searched, adopted = time.monotonic(), _searched(up), _adopted(up)
    for number in range(events):
        next_event = _next_event(problem, up.http.get(path).json(), number, random)
        time.sleep(random.uniform(0, 2 * _PAUSE_SECONDS_PER_ORDER * len(problem["orders"])))
        posted = time.monotonic()
        answer = up.http.get(path, params={"sequence": up.accept(PLANT, next_event)})
        seconds[next_event["type"].removeprefix("drumline.")].append(time.monotonic() - posted)
        answer.raise_for_status()
    busy = (_searched(up) - searched) / (time.monotonic() - began)
    every = [taken for own in seconds.values() for taken in own]
    for kind, own in sorted(seconds.items()):
        print(f"{kind:20} {len(own):4}  median {median(own):.3f} s  most {max(own):.3f} s")
    p99 = quantiles(every, n=100, method="inclusive")[-1]
    print(f"{'all':20} {len(every):4}  median {median(every):.3f} s  p99 {p99:.3f} s")
    for name in ("repair_seconds", "event_to_schedule_seconds"):
        print(f"mean {name} {_metric(up, f'{name}_sum') / _metric(up, f'{name}_count'):.3f}")
    print(f"searching {busy:.0%} of the time; {_adopted(up) - adopted:.0f} candidates adopted")


def _next_event(problem: Data, schedule: Data, number: int, random: Random) -> Data:
    """Four in ten disturb the plant. The rest are the floor's reports, which are often late."""
    now, chance = schedule["now"], random.random()
    if chance < 0.15:
        machine = random.choice([m["id"] for stage in problem["stages"] for m in stage["machines"]])
        return event("machine.down", now, machine=machine, until=now + random.randint(10, 90))
    if chance < 0.35:
        product, due = random.choice(problem["products"])["id"], now + random.randint(300, 700)
        return event("order.created", now, id=f"new-{number}", product=product, due=due)
    rows = [row for row in schedule["operations"] if row["state"] != "done"]
    if chance < 0.4:
        return event("order.cancelled", now, id=random.choice(rows)["order"])
    row = min(rows, key=lambda r: (r["end"], 0) if r["state"] == "running" else (r["start"], 1))
    step = {key: row[key] for key in ("order", "step", "machine")}
    if row["state"] == "planned":
        return event("operation.started", max(now, row["start"]), **step)
    return event("operation.finished", max(now, row["end"]) + random.choice((0, 1, 3)), **step)


def _searched(up: Process) -> float:
    return _metric(up, "allocation_seconds_sum") + _metric(up, "sequencing_seconds_sum")


def _adopted(up: Process) -> float:
    return _metric(up, 'candidates_total{outcome="adopted"')


def _metric(up: Process, name: str) -> float:
    found = re.findall(rf"^drumline_{re.escape(name)}\S* (\S+)", up.http.get("/metrics").text, re.M)
    return sum(map(float, found))


if __name__ == "__main__":
    main()
