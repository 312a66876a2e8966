"""Constraints on what goes into a load, and how long it takes."""

from drumline.engine.exact.formulation import total
from drumline.engine.exact.intervals.variables import Load, Variables
from drumline.shop.routes import RouteStep


def each_step_is_in_one_load(v: Variables) -> None:
    for step, times in v.times.items():
        flags = [load.members[step] for load in v.options[step]]
        if step in v.idle:
            flags.append(v.idle[step][1])
            v.model.add(times.end == times.start).only_enforce_if(flags[-1])
        v.model.add_exactly_one(flags)


def each_load_is_on_one_machine(v: Variables) -> None:
    for load in v.loads:
        if len(load.machines) > 1:
            v.model.add_exactly_one([~load.used, *load.machines.values()])
        if load.host is None:
            v.model.add_bool_or([~load.used, *load.members.values()])
        for step, joins in load.members.items():
            if step is not load.host:
                able = v.scope.windows[step].works
                v.model.add_bool_or([~joins, *(f for m, f in load.machines.items() if m in able)])


def loads_move_as_one(v: Variables) -> None:
    for load in v.loads:
        for step, joins in load.members.items():
            if step is load.host:
                continue
            own, shared = v.times[step], load.times
            v.model.add(own.start == shared.start).only_enforce_if(joins)
            v.model.add(own.end == shared.end).only_enforce_if(joins)
            if step.stage.kind == "lot" and own.setup_start is not own.start:
                v.model.add(own.setup_start == shared.setup_start).only_enforce_if(joins)


def loads_fit_their_machine(v: Variables) -> None:
    for load in (load for load in v.loads if len(load.members) > 1):
        wanted = sum(v.volumes[step.route] for step in load.members)
        machines = [m for m in load.stage.machines if m.id in load.machines]
        rooms = {machine.id: v.room(machine.capacity, wanted) for machine in machines}
        if min(rooms.values()) < wanted:
            volume = total(v.volumes[step.route] * flag for step, flag in load.members.items())
            v.model.add(volume <= total(rooms[name] * f for name, f in load.machines.items()))


def work_takes_its_time(v: Variables) -> None:
    for load in (load for load in v.loads if load.host):
        length = load.times.end - load.times.start
        for name, is_here in load.machines.items():
            own, others = load.window.works[name], guest_works(v, load, name)
            if load.stage.kind == "lot":
                needed = own + total(work * load.members[step] for step, work in others.items())
            elif others:
                needed = v.number(own, max(others.values()))
                longer = (work * load.members[step] for step, work in others.items())
                v.model.add_max_equality(needed, [own, *longer])
            else:
                needed = own
            v.model.add(length == needed).only_enforce_if(is_here)
    for step, times in v.times.items():
        v.model.add(times.end >= times.start + v.scope.windows[step].least)


def guest_works(v: Variables, load: Load, machine: str) -> dict[RouteStep, int]:
    """The work of each possible member that would make the load last longer."""
    floor = 0 if load.stage.kind == "lot" else load.window.works[machine]
    guests = (step for step in load.members if step is not load.host)
    works = {step: v.scope.windows[step].works.get(machine, 0) for step in guests}
    return {step: work for step, work in works.items() if work > floor}
