# One plant with the constraints of several shops: setups, an assembly, waits, ovens, a small
# buffer, molds, a shared laser and planned maintenance.
name: mixed
tick_seconds: 60                # a minute
objective: [total_tardiness, makespan]
live: {frozen: 20m}             # once it is live, a better plan leaves the next 20 minutes alone

stages:
  - id: cutting
    machines: [{id: cutter-1}, {id: cutter-2}]
    setups:                     # the first rule that matches wins
      - {from: carbon, to: glass, duration: 25}   # carbon dust must be cleaned out
      - {duration: 10}

  - id: milling
    machines:
      - {id: mill-1, unavailable: [[240, 300]]}   # planned maintenance

  - id: layup
    machines: [{id: table-1}, {id: table-2}, {id: table-3}]

  - id: curing
    kind: batch
    machines: [{id: oven-1, capacity: 100}, {id: oven-2, capacity: 60}]
    buffer: {capacity: 80, max_wait: 120}         # the rack in front of the ovens

  - id: finishing
    machines: [{id: booth-1}, {id: booth-2}]
    setups: [{duration: 8}]

tools:
  - {id: carbon-mold, count: 3, turnaround: 20}
  - {id: glass-mold, count: 3, turnaround: 20}
  - {id: laser}

products:
  - id: wing-tip
    family: carbon
    size: 30
    tools: [carbon-mold]        # held from the first step's start to the last step's end
    steps:                      # the cut plies and the milled core meet at lay-up
      - {stage: cutting, duration: {cutter-1: 20, cutter-2: 30}, feeds: layup, max_wait: 240}
      - {stage: milling, duration: 25, feeds: layup}
      - {stage: layup, duration: 50, tools: [laser]}
      - {stage: curing, recipe: hot, duration: 120, min_wait: 15}   # it must cool
      - {stage: finishing, duration: 20}
  - id: hatch
    family: glass
    size: 18
    tools: [glass-mold]
    steps:
      - {stage: cutting, duration: 15, feeds: layup, max_wait: 240}
      - {stage: milling, duration: 15, feeds: layup}
      - {stage: layup, duration: 35}
      - {stage: curing, recipe: warm, duration: 90, min_wait: 15}
      - {stage: finishing, duration: 15}
  - id: bracket
    family: glass
    size: 2.5                   # for each piece
    steps:
      - {stage: cutting, duration: 5, per_piece: 2}
      - {stage: layup, per_piece: 4}
      - {stage: curing, recipe: warm, duration: 90}

orders:
  - {id: M1, product: wing-tip, due: 300, weight: 2}
  - {id: M2, product: wing-tip, due: 420}
  - {id: M3, product: hatch, due: 240}
  - {id: M4, product: hatch, due: 300}
  - {id: M5, product: bracket, quantity: 12, due: 320}
  - {id: M6, product: wing-tip, release: 120, due: 600}
  - {id: M7, product: hatch, release: 120, due: 480}
  - {id: M8, product: bracket, quantity: 8, release: 200, due: 520}
