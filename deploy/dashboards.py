"""Writes Grafana's two dashboards: `python -m deploy.dashboards`."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from grafana_foundation_sdk.builders import bargauge, dashboard, stat, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models.dashboard import (
    DashboardCursorSync,
    DashboardLinkType,
    VariableRefresh,
    VariableSort,
)

from deploy.panels import SOURCE, Steps, graph, number, shares

FOLDER = Path(__file__).parent / "grafana" / "dashboards"

Panels = Iterable[stat.Panel | bargauge.Panel | timeseries.Panel]

_PLANT = 'plant="$plant"'
_WARNS: Steps = ((None, "green"), (1, "orange"))
_ALARMS: Steps = ((None, "green"), (1, "red"))


def documents() -> dict[Path, str]:
    plants = (
        dashboard.QueryVariable("plant")
        .label("Plant")
        .datasource(SOURCE)
        .query("label_values(drumline_schedule_version, plant)")
        .refresh(VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(VariableSort.ALPHABETICAL_ASC)
    )
    boards = {
        "floor": _dashboard("floor", "now-8h", _floor()).with_variable(plants),
        "platform": _dashboard("platform", "now-1h", _platform()),
    }
    encoder = JSONEncoder(sort_keys=True, indent=2)
    return {FOLDER / f"{name}.json": encoder.encode(b.build()) + "\n" for name, b in boards.items()}


def _dashboard(name: str, since: str, panels: Panels) -> dashboard.Dashboard:
    others = dashboard.DashboardLink("Drumline").type(DashboardLinkType.DASHBOARDS)
    board = (
        dashboard.Dashboard(f"Drumline {name}")
        .uid(f"drumline-{name}")
        .tags(["drumline"])
        .link(others.tags(["drumline"]))
        .time(since, "now")
        .refresh("15s")
        .tooltip(DashboardCursorSync.CROSSHAIR)
    )
    for place, panel in enumerate(panels, 1):
        board.with_panel(panel.id(place))
    return board


def _floor() -> Panels:
    tardiness, started = _shop("tardiness_seconds"), "drumline_steps_started_total"
    late, unscheduled = _shop("late_orders"), _shop("unscheduled_orders")
    yield number(
        "Late orders",
        "Ending after their due date, with finished ones that have yet to retire.",
        late,
        steps=_WARNS,
    )
    yield number("Tardiness", "Of all orders, each times its weight.", tardiness, "s")
    yield number("Unscheduled", "Orders with no place.", unscheduled, steps=_ALARMS)
    yield number("Open alerts", "The board lists them.", _shop("open_alerts"), steps=_WARNS)
    yield number(
        "Adherence",
        "Steps in this time range that started on their machine, within five minutes of the plan.",
        f'sum(increase({started}{{{_PLANT}, outcome="as_planned"}}[$__range]))'
        f" / sum(increase({started}{{{_PLANT}}}[$__range]))",
        "percentunit",
        ((None, "red"), (0.5, "orange"), (0.8, "green")),
    )
    yield number("Setup share", "Of the machine time to come.", _shop("setup_ratio"), "percentunit")
    yield shares(
        "Planned use",
        "Setups and work, as a share of each machine's shifts until the plan ends.",
        {"{{machine}}": _shop("machine_use_ratio", "machine")},
    )
    yield shares(
        "Oven fill",
        "The mean fill of the loads to come.",
        {"{{machine}}": _shop("oven_fill_ratio", "machine")},
    )
    copies = "drumline_tool_copies"
    yield shares(
        "Tools in use",
        "The share of each tool's copies that orders hold.",
        {
            "{{tool}}": f'sum by (tool) ({copies}{{{_PLANT}, state="in_use"}})'
            f" / sum by (tool) ({copies}{{{_PLANT}}})"
        },
    )
    yield graph(
        "Buffers",
        "What stands in front of each stage that has a buffer.",
        {
            "{{stage}}": _shop("buffer_level", "stage"),
            "{{stage}}, room": _shop("buffer_capacity", "stage"),
        },
    )
    yield graph(
        "Time until a line runs dry",
        "To its first gap, or else to its last planned piece. Empty where no line has work.",
        {"{{stage}}": _shop("line_dry_seconds", "stage")},
        "s",
    )
    yield graph("Tardiness over time", "As each version planned it.", {"tardiness": tardiness}, "s")
    yield graph(
        "Orders in trouble",
        "As each version planned them.",
        {"late": late, "unscheduled": unscheduled, "limits broken": _shop("violations")},
    )
    yield graph(
        "Starts against the plan",
        "Steps that started in the last hour.",
        {"{{outcome}}": f"sum by (outcome) (increase({started}{{{_PLANT}}}[1h]))"},
    )
    yield graph(
        "Moves per version",
        "Planned steps that a version gave another machine or start, on average.",
        {"moves": _mean("version_moves", f"{{{_PLANT}}}")},
    )


def _platform() -> Panels:
    yield number(
        "Replicas ready",
        "A service that is not listed has no replica that answers.",
        "sum by (service) (drumline_ready)",
        steps=((None, "red"), (1, "green")),
        each="service",
    )
    yield number(
        "Last schedule",
        "When each plant's latest version was published.",
        "1000 * max by (plant) (drumline_schedule_published_timestamp_seconds)",
        "dateTimeFromNow",
        each="plant",
    )
    yield graph(
        "Event to schedule",
        "From accepting an event to publishing a version that reflects it.",
        dict(_quantiles("event_to_schedule_seconds")),
        "s",
    )
    yield graph(
        "Events", "Of all plants.", {"{{outcome}}": _rate("events_total", "outcome")}, "cps"
    )
    yield graph(
        "Consumer lag",
        "Records that each service has yet to deal with.",
        {"{{service}}: {{topic}}": "sum by (service, topic) (drumline_consumer_lag_records)"},
    )
    yield graph(
        "Solve time",
        "Means. The whole search includes the wait behind other plants.",
        {
            "repair": _mean("repair_seconds"),
            "allocation": _mean("allocation_seconds"),
            "sequencing": _mean("sequencing_seconds"),
            "whole search": _mean("search_seconds"),
        },
        "s",
    )
    yield graph(
        "Gap",
        "How far the last search's first objective can at most be from the best.",
        {"{{plant}}": "max by (plant) (drumline_search_gap_ratio)"},
        "percentunit",
    )
    yield graph(
        "Candidates",
        "Schedules from the search, and whether they replaced the published one.",
        {"{{outcome}}": f"60 * {_rate('candidates_total', 'outcome')}"},
        "cpm",
    )
    yield graph(
        "Rejections and failures",
        "An inbox message that is refused for a known plant counts as both of the first two.",
        {
            "events refused": "60 * " + _rate('events_total{outcome="refused"}'),
            "inbox messages rejected": f"60 * {_rate('rejected_messages_total')}",
            "versions not published": f"60 * {_rate('publish_failures_total')}",
        },
        "cpm",
    )
    yield graph(
        "HTTP responses", "By status.", {"{{code}}": _rate("http_responses_total", "code")}, "reqps"
    )
    yield graph(
        "Events not yet in the schedule",
        "The two sides are scraped at different moments, so only a lasting rise means anything.",
        {
            "{{plant}}": "clamp_min(max by (plant) (drumline_event_sequence)"
            " - max by (plant) (drumline_schedule_sequence), 0)"
        },
    )
    process, job = "{{process}} {{instance}}", '{job="drumline"}'
    yield graph(
        "Memory",
        "Resident, without the child processes that search.",
        {process: f"process_resident_memory_bytes{job}"},
        "bytes",
    ).span(12)
    yield graph(
        "Processor",
        "In cores, without the child processes that search.",
        {process: f"rate(process_cpu_seconds_total{job}[$__rate_interval])"},
    ).span(12)


def _shop(gauge: str, label: str = "plant") -> str:
    """While a plant changes hands, two replicas can report it."""
    return f"max by ({label}) (drumline_{gauge}{{{_PLANT}}})"


def _rate(counter: str, label: str = "") -> str:
    rate = f"(rate(drumline_{counter}[$__rate_interval]))"
    return f"sum by ({label}) {rate}" if label else f"sum{rate}"


def _mean(histogram: str, selector: str = "") -> str:
    return f"{_rate(f'{histogram}_sum{selector}')} / {_rate(f'{histogram}_count{selector}')}"


def _quantiles(histogram: str) -> Iterator[tuple[str, str]]:
    for percent in (50, 95, 99):
        buckets = _rate(f"{histogram}_bucket", "le")
        yield f"{percent}%", f"histogram_quantile({percent / 100}, {buckets})"


if __name__ == "__main__":
    for path, text in documents().items():
        path.write_text(text)
