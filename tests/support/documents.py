"""Small problems and schedules, written tersely."""


def stage(name, machines=1, **fields):
    if isinstance(machines, int):
        machines = [{"id": f"{name}{n}"} for n in range(1, machines + 1)]
    return {"id": name, "machines": machines, **fields}


def step(stage_id, duration=0, **fields):
    return {"stage": stage_id, "duration": duration, **fields}


def order(name, *steps, **fields):
    return {"id": name, "steps": list(steps), **fields}


def problem(stages, *orders, **fields):
    return {"name": "plant", "stages": stages, "orders": list(orders), **fields}


def row(name, machine, start, end, **fields):
    order_id, step_id = name.split("/")
    return {
        "order": order_id,
        "step": step_id,
        "machine": machine,
        "start": start,
        "end": end,
        **fields,
    }
