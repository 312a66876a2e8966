"""A board's machines, calendars, tools and buffers as the general kernels' tables."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from drumline.engine.board import Board
from drumline.engine.kernels.general import tables
from drumline.engine.kernels.general.tables import NEVER, NONE
from drumline.engine.kernels.support import Table
from drumline.engine.profile import Profile
from drumline.engine.searchers.setups import classes_of, setup_table
from drumline.engine.timeline import Timeline
from drumline.shop.hours import ALWAYS_OPEN, Hours
from drumline.shop.intervals import merged
from drumline.shop.plant import SetupRule

UNLIMITED = 2**61
_FINEST_VOLUME = 2**40


class Numbers(dict[Hashable, int]):
    """Numbers things in the order in which they are first asked for."""

    def __missing__(self, key: Hashable) -> int:
        self[key] = len(self)
        return self[key]


def rows(empty: Table, entries: Iterable[dict[str, Any]]) -> Table:
    """A table from one mapping for each row. Fields that are left out are zero."""
    listed = list(entries)
    table = np.zeros(len(listed), empty.dtype)
    for name in listed[0] if listed else ():
        table[name] = [entry[name] for entry in listed]
    return table


class Resources:
    def __init__(self, board: Board) -> None:
        self.board, problem = board, board.workload.problem
        self.timelines = list(board.machines.values())
        self.machine = {timeline.id: at for at, timeline in enumerate(self.timelines)}
        self._families, self._calendars = Numbers(), Numbers({ALWAYS_OPEN: 0})
        self._classes = {stage.id: classes_of(stage) for stage in problem.stages}
        self.tools: list[int] = []
        self._ranges: dict[tuple[str, ...], tuple[int, int]] = {}
        # Sizes with very many decimals are rounded up, and capacities down, to stay in 64 bits.
        self._coarseness = max(board.sizes.values(), default=0) // _FINEST_VOLUME + 1
        self._profiles: dict[tuple[str, str], Profile] = {
            ("tool", name): p for name, p in board.tools.items()
        }
        for stage in problem.stages:
            if stage.id in board.buffers:
                self._profiles["buffer", stage.id] = board.buffers[stage.id]
            elif stage.buffer and "peak_buffer" in problem.objective:
                self._profiles["buffer", stage.id] = Profile(UNLIMITED * self._coarseness)
        self.profile = {key: at for at, key in enumerate(self._profiles)}

    def family(self, name: str | None) -> int:
        return NONE if name is None else self._families[name]

    def family_class(self, stage: str, name: str | None) -> int:
        """Families that no setup rule of the stage names are all alike."""
        return self._classes[stage].get(name, 0)

    def calendar(self, hours: Hours) -> int:
        return self._calendars[hours]

    def volume(self, units: int) -> int:
        return -(-units // self._coarseness)

    def capacity(self, units: int | None) -> int:
        return UNLIMITED if units is None else min(UNLIMITED, units // self._coarseness)

    def tool_range(self, names: tuple[str, ...]) -> tuple[int, int]:
        if names not in self._ranges:
            self._ranges[names] = (len(self.tools), len(self.tools) + len(names))
            self.tools += [self.profile["tool", name] for name in names]
        return self._ranges[names]

    def tables(self, steps: Table, orders: Table) -> dict[str, Table]:
        """With room for these steps. Call it last: it lists the calendars and tools asked for."""
        made = self._machine_tables(steps) | self._profile_tables(steps, orders)
        return made | self._calendar_tables() | {"tools": np.array(self.tools, np.int64)}

    def _machine_tables(self, steps: Table) -> dict[str, Table]:
        room = np.bincount(steps["first_machine"], minlength=len(self.timelines)).tolist()
        machines, stops, runs = (
            list[dict[str, int]](),
            list[tuple[int, int, int]](),
            list[tuple[int, int, int]](),
        )
        bookings, setups, rules = list[Table](), [np.zeros(0, np.int64)], [(0, 0, 0, 0)]
        first_booking = first_setup = 0
        for timeline in self.timelines:
            stage, machine, begun = timeline.stage, timeline.machine, timeline.setup_begun
            first = self.machine[stage.machines[0].id]
            row = {"first_booking": first_booking, "first_stop": len(stops), "first_run": len(runs)}
            stops += [(start, end, 0) for start, end in merged(machine.unavailable)]
            stops.append((4 * NEVER, 4 * NEVER, 0))
            runs += [(self.family(r.recipe), r.start, r.end - r.start) for r in machine.runs or ()]
            bookings.append(self._bookings(timeline, room[first]))
            setups.append(self._setup_table(timeline, rules))
            machines.append(
                row
                | {
                    "end_booking": first_booking + len(timeline.bookings) + 2,
                    "end_stop": len(stops) - 1,
                    "end_run": len(runs),
                    "period": machine.repeat or 0,
                    "setups": first_setup if len(setups[-1]) else NONE,
                    "classes": len(self._classes[stage.id]),
                    "begun_family": self.family(begun[0]) if begun else NONE - 1,
                    "begun_at": max(timeline.free_at, begun[1]) if begun else 0,
                    "capacity": self.capacity(timeline.capacity),
                    "first_of_stage": first,
                    "end_of_stage": first + len(stage.machines),
                    "is_ranked": any(oven.runs for oven in stage.machines),
                }
            )
            first_booking, first_setup = (
                first_booking + len(bookings[-1]),
                first_setup + len(setups[-1]),
            )
        return {
            "machines": rows(tables.machines_table(0), machines),
            "bookings": np.concatenate(bookings),
            "stops": np.array(stops, tables.intervals_table(0).dtype),
            "runs": np.array(runs, tables.runs_table(0).dtype),
            "setups": np.concatenate(setups),
            "rules": np.array(rules, tables.rules_table(0).dtype),
        }

    def _bookings(self, timeline: Timeline, room: int) -> Table:
        past = (-1, max(timeline.free_at, self.board.now), timeline.family, 0)
        booked = [past, *((b.start, b.end, b.family, b.volume) for b in timeline.bookings)]
        table = tables.bookings_table(len(booked) + room + 2)
        # No member of these can leave, so they count as one member that needs their whole length.
        table[: len(booked)] = [
            (
                start,
                end,
                self.family(name),
                self.family_class(timeline.stage.id, name),
                self.volume(units),
                1,
                1,
                0,
            )
            for start, end, name, units in booked
        ]
        table[len(booked)] = (2 * NEVER, 2 * NEVER, NONE, NONE, 0, 1, 1, 0)
        return table

    def _setup_table(self, timeline: Timeline, rules: list[tuple[int, int, int, int]]) -> Table:
        def entry(rule: SetupRule) -> int:
            hours = self.board.workload.shifts.hours(timeline.id, rule.tools)
            rules.append((rule.duration, self.calendar(hours), *self.tool_range(rule.tools)))
            return len(rules) - 1

        has_rules = any(rule.machine in (None, timeline.id) for rule in timeline.stage.setups)
        return setup_table(timeline.stage, timeline.id, entry)[: None if has_rules else 0]

    def _uses(self, steps: Table, orders: Table) -> list[int]:
        """How often each tool and buffer may be held."""
        uses = np.bincount(steps["buffer"][steps["buffer"] != NONE], minlength=len(self.profile))
        for holders in (steps, orders):
            changes = np.zeros(len(self.tools) + 1, np.int64)
            np.add.at(changes, holders["first_tool"], 1)
            np.add.at(changes, holders["end_tool"], -1)
            np.add.at(uses, np.array(self.tools, np.int64), np.cumsum(changes)[:-1])
        return uses.tolist()  # type: ignore[no-any-return]

    def _profile_tables(self, steps: Table, orders: Table) -> dict[str, Table]:
        uses = self._uses(steps, orders)
        setup_tools = {
            t for s in self.board.workload.problem.stages for r in s.setups for t in r.tools
        }
        bookings = len(steps) + sum(len(timeline.bookings) for timeline in self.timelines)
        profiles, ticks, levels = list[tuple[int, ...]](), list[int](), list[int]()
        for (kind, name), profile in self._profiles.items():
            is_tool = kind == "tool"
            room = (
                2 * (uses[self.profile[kind, name]] + bookings * (is_tool and name in setup_tools))
                + 4
            )
            limit = profile.limit if is_tool else self.capacity(profile.limit)
            rest = self.board.turnarounds[name] if is_tool else 0
            profiles.append(
                (len(ticks), len(ticks) + len(profile.ticks), limit, rest, not is_tool, 0, 0)
            )
            ticks += [-4 * NEVER, *profile.ticks[1:], *[0] * room]
            levels += [
                *(profile.levels if is_tool else map(self.volume, profile.levels)),
                *[0] * room,
            ]
        return {
            "profiles": np.array(profiles, tables.profiles_table(0).dtype),
            "ticks": np.array(ticks, np.int64),
            "levels": np.array(levels, np.int64),
        }

    def _calendar_tables(self) -> dict[str, Table]:
        calendars, shifts = list[tuple[int, int]](), list[tuple[int, int, int]]()
        for hours in self._calendars:
            assert isinstance(hours, Hours)
            first = len(shifts)
            shifts += zip(
                [*hours.starts, NEVER], [*hours.ends, 8 * NEVER], hours.worked_before, strict=True
            )
            calendars.append((first, len(shifts)))
        return {
            "calendars": np.array(calendars, tables.calendars_table(0).dtype),
            "shifts": np.array(shifts, tables.intervals_table(0).dtype),
        }
