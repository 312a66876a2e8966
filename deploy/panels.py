"""The few kinds of panel that the dashboards are made of."""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import TypeVar

from grafana_foundation_sdk.builders import (
    bargauge,
    common,
    dashboard,
    prometheus,
    stat,
    timeseries,
)
from grafana_foundation_sdk.models.common import (
    BigValueGraphMode,
    BigValueTextMode,
    DataSourceRef,
    VizOrientation,
)
from grafana_foundation_sdk.models.dashboard import Threshold, ThresholdsMode

Panel = TypeVar("Panel", stat.Panel, bargauge.Panel, timeseries.Panel)
Queries = dict[str, str]
"""By legend."""
Steps = Sequence[tuple[float | None, str]]
"""A colour from each value up. The first has no value."""

SOURCE = DataSourceRef("prometheus", "drumline-prometheus")
NEUTRAL: Steps = ((None, "blue"),)


def number(
    title: str, meaning: str, query: str, unit: str = "none", steps: Steps = NEUTRAL, each: str = ""
) -> stat.Panel:
    """The value now, or with `each`, one for each value of that label."""
    legend = f"{{{{{each}}}}}" if each else title
    return (
        _described(stat.Panel(), title, meaning, {legend: query}, unit, is_instant=True)
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(BigValueGraphMode.NONE)
        .text_mode(BigValueTextMode.VALUE_AND_NAME if each else BigValueTextMode.VALUE)
        .thresholds(_thresholds(steps))
        .span(12 if each else 4)
        .height(4)
    )


def shares(title: str, meaning: str, queries: Queries) -> bargauge.Panel:
    return (
        _described(bargauge.Panel(), title, meaning, queries, "percentunit", is_instant=True)
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .orientation(VizOrientation.HORIZONTAL)
        .thresholds(_thresholds(NEUTRAL))
        .min(0)
        .max(1)
        .span(8)
        .height(8)
    )


def graph(title: str, meaning: str, queries: Queries, unit: str = "short") -> timeseries.Panel:
    return (
        _described(timeseries.Panel(), title, meaning, queries, unit, is_instant=False)
        .legend(common.VizLegendOptions().show_legend(True))
        .min(0)
        .span(8)
        .height(8)
    )


def _described(
    panel: Panel, title: str, meaning: str, queries: Queries, unit: str, *, is_instant: bool
) -> Panel:
    for name, (legend, text) in zip(ascii_uppercase, queries.items(), strict=False):
        query = prometheus.Dataquery().datasource(SOURCE).ref_id(name)
        query.expr(text).legend_format(legend)
        panel.with_target(query.instant() if is_instant else query.range())
    return panel.title(title).description(meaning).datasource(SOURCE).unit(unit)


def _thresholds(steps: Steps) -> dashboard.ThresholdsConfig:
    colours = [Threshold(value, colour) for value, colour in steps]
    return dashboard.ThresholdsConfig().mode(ThresholdsMode.ABSOLUTE).steps(colours)
