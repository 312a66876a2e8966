"""The fact that the plant's definition has changed."""

from dataclasses import replace

from drumline.shop.consistency import PlantIndex, line_overloads, plant_faults
from drumline.shop.errors import Fault, InputError, parse, refuse
from drumline.shop.events import Fact
from drumline.shop.live import reports, retirement, tool_uses
from drumline.shop.live.order_book import lost_progress
from drumline.shop.live.state import ShopState, all_but
from drumline.shop.orders import Order, Progress
from drumline.shop.plant import Plant

# Every stored tick is counted from these.
_FIXED_FOR_LIFE = ("name", "origin", "tick_seconds")


def plant_changed(state: ShopState, fact: Fact) -> ShopState:
    """Open work must still fit. What is over never stands in the way."""
    plant = _new_plant(state.plant, fact)
    index = PlantIndex(plant)
    removed = state.index.machines.keys() - index.machines.keys()
    state = _without_machines(state, removed) if removed else state
    misfits = {o.id: found for o in state.orders_in_plan() if (found := _misfit(state, index, o))}
    finished = set(state.finished)
    refuse(fault for name, faults in misfits.items() if name not in finished for fault in faults)
    state = _retired(state, set(misfits))
    refuse(line_overloads(index, state.orders_in_plan()))
    set_up = all_but(state.left_set_up, removed)
    state = replace(state, plant=plant, index=index, left_set_up=set_up)
    return retirement.reviewed(tool_uses.reviewed(state))


def _new_plant(old: Plant, fact: Fact) -> Plant:
    if fact.data.get("orders"):
        raise InputError([Fault(("orders",), "a changed plant has no orders; send order.created")])
    fixed = {key: getattr(old, key) for key in _FIXED_FOR_LIFE}
    given = {
        key: value for key, value in fact.data.items() if key != "orders" and value is not None
    }
    plant = parse(Plant, fixed | given)
    refuse(
        Fault((key,), f"is {value} and cannot change while the plant is live")
        for key, value in fixed.items()
        if getattr(plant, key) != value
    )
    refuse(plant_faults(plant), fact.data)
    return plant


def _misfit(state: ShopState, index: PlantIndex, order: Order) -> list[Fault]:
    causes = [
        f"order {order.id} would no longer fit the plant: {f}" for f in index.order_faults(order)
    ]
    return [Fault((), cause) for cause in causes or lost_progress(state, index, order)]


def _without_machines(state: ShopState, removed: set[str]) -> ShopState:
    """A step that is done needs no machine."""

    def freed(report: Progress) -> Progress:
        is_gone = report.end is not None and report.machine in removed
        return report.model_copy(update={"machine": None}) if is_gone else report

    progress = {
        order: {step: freed(report) for step, report in some.items()}
        for order, some in state.progress.items()
    }
    return replace(state, progress=progress)


def _retired(state: ShopState, leaving: set[str]) -> ShopState:
    for order in sorted(leaving):
        for report in state.progress[order].values():
            if step := state.step(order, report.step):
                state = reports.left_set_up(state, step, report)
    return retirement.without(state, leaving)
