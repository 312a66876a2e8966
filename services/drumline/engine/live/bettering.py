"""One search for a schedule that is worth adopting in place of the published one."""

from collections.abc import Iterable, Iterator

from drumline.engine.budget import Budget
from drumline.engine.guide import Guide
from drumline.engine.live.cushioning import cushioned
from drumline.engine.live.weighing import carried_over, moves_between, net_gain
from drumline.engine.live.window import horizon_of, looking_ahead, near_part
from drumline.engine.repair import guide_from, led_by, mark_published, repair, trouble_in
from drumline.engine.search import troubled
from drumline.engine.solving import solve
from drumline.shop.problem import Problem
from drumline.shop.schedule import Schedule
from drumline.shop.workload import Workload, workload_of

_MOST_AREAS = 8


class Bettering:
    def __init__(self, problem: Problem, current: Schedule, frozen_until: int) -> None:
        self.whole, self.current, self.frozen = workload_of(problem), current, frozen_until
        mark_published(self.whole, current)
        self._ahead = looking_ahead(self.whole, current, frozen_until)
        self.near = workload_of(near_part(self._ahead, current, horizon_of(problem)))
        """What is searched."""
        self.gap: float | None = None
        """How far the last search's first objective can be from the best, as a share of it."""

    def search(
        self,
        budget: Budget,
        seed: int,
        guides: Iterable[Guide] = (),
        *,
        in_background: bool = False,
    ) -> Schedule | None:
        """A checked schedule for the whole plant, or None if none is worth its moves."""
        problem = self.whole.problem
        if troubled(self.current) and self.frozen > problem.now:
            # Keeping a limit matters more than keeping the window.
            thawed = Bettering(problem, self.current, problem.now)
            found = thawed.search(budget.part(0.4), seed, in_background=in_background)
            if found and trouble_in(self.whole, found) < trouble_in(self.whole, self.current):
                return found
        start = repair(self.near, self._near_rows())
        starts: list[Guide | Schedule] = [start, *guides]
        if in_trouble := troubled(start):
            starts.append(led_by(guide_from(self.near, start), in_trouble))
        found = solve(self.near, budget, seed, warm_starts=starts, in_background=in_background)
        name, value = next(iter(found.objective.items()))
        if name in found.bound:
            self.gap = (value - found.bound[name]) / value if value else 0.0
        has_far_orders = len(self.near.problem.orders) < len(self._ahead.orders)
        is_same = not moves_between(self.current, found) and found.figures == start.figures
        if is_same and not has_far_orders:
            return None
        found = cushioned(self.near, found)
        if has_far_orders:
            ahead = workload_of(self._ahead)
            mark_published(ahead, self.current)
            found = repair(ahead, found)
        return self._calmest(carried_over(self.whole, self.current, found, self.frozen))

    def _near_rows(self) -> Schedule:
        near, current = {route.id for route in self.near.routes}, self.current
        rows = tuple(row for row in current.operations if row.order in near)
        left_out = tuple(entry for entry in current.unscheduled if entry.order in near)
        return current.model_copy(update={"operations": rows, "unscheduled": left_out})

    def _calmest(self, best: Schedule) -> Schedule | None:
        """Each area of the plant that shares nothing with the rest must pay for its own moves."""
        gain = net_gain(self.whole, self.current, best, self.frozen)
        moved = {move.order for move in moves_between(self.current, best)}
        areas = [area for area in _areas(self.whole) if area & moved]
        for area in areas[:_MOST_AREAS] if len(areas) > 1 else ():
            calmer = repair(self.whole, self._with_area_unmoved(best, area))
            other = net_gain(self.whole, self.current, calmer, self.frozen)
            if other and (gain is None or other >= gain):
                best, gain = calmer, other
        return best if gain else None

    def _with_area_unmoved(self, schedule: Schedule, area: set[str]) -> Schedule:
        rows = [row for row in schedule.operations if row.order not in area]
        rows += [row for row in self.current.operations if row.order in area]
        stages = {step.stage.id for step in self.whole.steps() if step.route.id in area}
        lines = [line for line in schedule.lines if line.stage not in stages]
        lines += [line for line in self.current.lines if line.stage in stages]
        return schedule.model_copy(update={"operations": tuple(rows), "lines": tuple(lines)})


def _areas(workload: Workload) -> Iterator[set[str]]:
    """The orders with work left, in groups that share no stage and no tool."""
    areas: list[tuple[set[object], set[str]]] = []
    for route in workload.routes:
        if all(step.history for step in route.steps):
            continue
        uses: set[object] = {("stage", step.stage.id) for step in route.steps}
        uses |= {*route.tools, *(tool for step in route.steps for tool in step.spec.tools)}
        touched = [area for area in areas if area[0] & uses]
        if not touched:
            areas.append((uses, {route.id}))
            continue
        touched[0][0].update(uses)
        touched[0][1].add(route.id)
        for other in touched[1:]:
            touched[0][0].update(other[0])
            touched[0][1].update(other[1])
            areas.remove(other)
    return (orders for _, orders in areas)
