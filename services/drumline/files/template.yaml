# A plant for Drumline. Replace the samples with your own; only `stages` is required.
# A length is such as 90m or 1h30m, a time is in the plant's zone, and a bare number is ticks.
# For help as you type, save the output of `drumline schema` and point your editor at it.
name: workshop
timezone: Europe/Berlin
origin: 2026-01-05T06:00          # when the plan begins
tick_seconds: 60                  # the smallest step of time
objective: [total_tardiness, makespan]   # a later one only breaks ties

calendar: days                    # without one, machines never close
calendars:
  - id: days
    shifts:                       # one that ends before it starts is a night shift
      - {days: mon-fri, start: "06:00", end: "12:00"}
      - {days: mon-fri, start: "12:30", end: "15:00"}
    holidays: [2026-01-06]
    special_days:
      - {date: 2026-01-09, shifts: [{start: "06:00", end: "12:00"}]}

stages:
  - id: cutting                   # each machine does one thing at a time
    machines:
      - {id: saw-1, family: oak}  # what it is set up for at first
      - {id: saw-2, unavailable: [[2026-01-05T09:00, 2026-01-05T11:00]]}
    setups:                       # between families; the first rule that matches wins
      - {from: oak, to: pine, duration: 30m, tools: [technician]}
      - {duration: 15m}

  - id: coating
    machines: [{id: booth}]       # a stage or a machine may name its own `calendar`
    may_pause: false              # a coat cannot rest over a break

  - id: drying
    kind: batch                   # an oven; the other kinds are `lot` and `continuous`
    unattended: true              # a load that has started runs on after the shift
    buffer: {capacity: 120}       # the room in front of it
    machines:
      - {id: oven, capacity: 100} # `runs` and `repeat` would give it a fixed programme

  - id: packing
    machines: [{id: bench}]

tools:                            # `out` lists the times when one is out of service
  - {id: technician, calendar: days}
  - {id: rack, count: 3, turnaround: 10m}

products:
  - id: door
    family: oak
    size: 8                       # of one piece; an order too large for the oven is split
    tools: [rack]                 # held from the first step to the last
    steps:                        # each goes into the next, unless it names another in `feeds`
      - {stage: cutting, duration: 10m, per_piece: 12m}
      - {stage: coating, per_piece: 6m, max_wait: 2h}
      - {stage: drying, recipe: slow, duration: 3h, min_wait: 30m}
      - {stage: packing, per_piece: 4m}
  - id: shelf
    family: pine
    size: 2.5
    max_sublot: 20                # the most pieces that travel together
    steps:
      - {stage: cutting, per_piece: {saw-1: 4m, saw-2: 6m}}   # only these machines, at these paces
      - {stage: coating, per_piece: 2m}
      - {stage: drying, recipe: quick, duration: 1h30m}
      - {stage: packing, per_piece: 2m}

orders:                           # or from a table: drumline solve plant.yaml --orders orders.csv
  - {id: A-1001, product: door, customer: Hotel Aurora, quantity: 8, due: 2026-01-07T12:00, weight: 2}
  - {id: A-1002, product: shelf, customer: Hotel Aurora, quantity: 30, due: 2026-01-07}
  - {id: A-1003, product: door, customer: City Library, quantity: 4, deadline: 2026-01-09}
  - id: A-1004
    product: shelf
    customer: City Library
    quantity: 12
    release: 2026-01-07
    due: 2026-01-08
    pins: [{step: cutting, machine: saw-2, start: 2026-01-07T08:00}]

# To plan from the middle of the work:
# now: 2026-01-05T07:00
# progress:
#   - {order: A-1001, step: cutting, state: running, machine: saw-1, start: 2026-01-05T06:00}
