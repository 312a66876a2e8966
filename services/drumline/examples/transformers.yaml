# Power transformers, after Ünal, Ağralı and Taşkın, 2019.
# Coils are wound on benches that differ in speed and in what they can take. They are then dried
# in furnaces, together with other coils that need the same programme.
name: transformers
tick_seconds: 86400             # a day
objective: [total_tardiness, makespan]

stages:
  - id: winding
    machines: [{id: bench-1}, {id: bench-2}, {id: bench-3}, {id: bench-4}]
  - id: drying
    kind: batch                 # a load shares one recipe, and starts and ends together
    machines: [{id: furnace-1, capacity: 100}, {id: furnace-2, capacity: 70}]

products:                       # a map of durations also says which machines are eligible
  - id: distribution
    size: 22
    steps:
      - {stage: winding, duration: {bench-1: 2, bench-2: 3, bench-3: 3}}
      - {stage: drying, recipe: short, duration: {furnace-1: 3, furnace-2: 2}}
  - id: medium-power
    size: 28
    steps:
      - {stage: winding, duration: {bench-2: 4, bench-3: 3, bench-4: 4}, min_wait: 1}
      - {stage: drying, recipe: long, duration: {furnace-1: 4, furnace-2: 5}}
  - id: large-power
    size: 45
    steps:
      - {stage: winding, duration: {bench-4: 6}, min_wait: 2}   # two days to fit the core
      - {stage: drying, recipe: long, duration: {furnace-1: 4, furnace-2: 5}}

orders:                         # a due date is soft: each day late costs the order's weight
  - {id: T1, product: distribution, due: 6}
  - {id: T2, product: distribution, due: 7}
  - {id: T3, product: distribution, due: 9}
  - {id: T4, product: distribution, release: 4, due: 12}
  - {id: T5, product: distribution, release: 6, due: 14}
  - {id: T6, product: medium-power, due: 9}
  - {id: T7, product: medium-power, due: 11, weight: 2}
  - {id: T8, product: medium-power, release: 3, due: 15}
  - {id: T9, product: medium-power, release: 8, due: 19}
  - {id: T10, product: large-power, due: 13, weight: 3}
  - {id: T11, product: large-power, release: 5, due: 20, weight: 3}
