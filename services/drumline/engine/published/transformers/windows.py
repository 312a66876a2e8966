"""The ticks at which the time-indexed program lets each step run."""

from dataclasses import dataclass
from fractions import Fraction

from drumline.engine.published.transformers.shop import FlowShop
from drumline.shop.fields import exact
from drumline.shop.routes import RouteStep


@dataclass(frozen=True)
class Windows:
    earliest_start: dict[RouteStep, int]
    latest_end: dict[RouteStep, int]

    def starts(self, step: RouteStep, work: int) -> range:
        return range(self.earliest_start[step], self.latest_end[step] - work + 1)

    def are_within(self, other: "Windows") -> bool:
        return all(end <= other.latest_end[step] for step, end in self.latest_end.items())


def windows_of(shop: FlowShop, tardiness: Fraction, horizon: int | None) -> Windows:
    """Windows for schedules with at most this tardiness. With no horizon, they hold an optimum."""
    if horizon is None:
        steps = [step for job in shop.jobs for step in job.steps]
        in_turn = sum(max(shop.works[step].values()) + step.spec.min_wait for step in steps)
        horizon = max(job.order.release for job in shop.jobs) + in_turn
    windows = Windows({}, {})
    for job in shop.jobs:
        tick = job.order.release
        for step in job.steps:
            windows.earliest_start[step] = tick
            tick += min(shop.works[step].values()) + step.spec.min_wait
        tick, due, weight = horizon, job.order.due, exact(job.order.weight)
        if due is not None and weight:
            tick = min(tick, due + tardiness // weight)
        for step in reversed(job.steps):
            windows.latest_end[step] = tick
            tick -= min(shop.works[step].values()) + sum(f.spec.min_wait for f in step.feeders)
    return windows


def terms_of(shop: FlowShop, windows: Windows, is_pairwise: bool) -> int:
    """About how many coefficients the program has."""

    def choices(step: RouteStep) -> int:
        return sum(len(windows.starts(step, work)) for work in shop.works[step].values())

    terms = 0
    for step, end in windows.latest_end.items():
        terms += choices(step) * (3 + max(shop.works[step].values()))
        if step.feeds and is_pairwise:
            terms += choices(step) * choices(step.feeds)
        elif step.feeds:
            ticks = end - windows.earliest_start[step]
            terms += (choices(step) + choices(step.feeds)) * ticks // 2
    return terms
