# Aerospace composites, after Azami's thesis, Concordia University, 2016.
# Parts are laid up on molds, wait in a small buffer, and cure in autoclaves. Two autoclaves follow
# a fixed daily programme; the third, a small one, runs custom orders on demand.
name: composites
tick_seconds: 900               # a quarter of an hour, so a day is 96 ticks
objective: [run_rank, makespan] # fill the earliest runs
live: {frozen: 1h, horizon: 5d} # the thesis plans five days at a time

stages:
  - id: small-cell
    machines: [{id: small-1}, {id: small-2}]
  - id: large-cell
    machines: [{id: large-1}, {id: large-2}]

  - id: cure
    kind: batch
    buffer: {capacity: 150, max_wait: 64}   # laid-up parts spoil after 16 hours
    machines:
      - id: autoclave-1
        capacity: 280
        repeat: 96
        runs:
          - {recipe: red, start: 20, end: 44}
          - {recipe: purple, start: 44, end: 68}
          - {recipe: yellow, start: 68, end: 92}
      - id: autoclave-2
        capacity: 240
        repeat: 96
        runs:
          - {recipe: green, start: 30, end: 54}
          - {recipe: red, start: 70, end: 94}
      - id: autoclave-3         # no runs: it starts whenever a load is ready
        capacity: 60

tools:                          # demolding and cleaning take four hours
  - {id: fairing-mold, count: 2, turnaround: 16}
  - {id: flap-mold, count: 2, turnaround: 16}
  - {id: duct-mold, count: 2, turnaround: 16}
  - {id: panel-mold, count: 1, turnaround: 16}
  - {id: radome-mold, count: 1, turnaround: 16}
  - {id: laser}                 # projects ply outlines, for one lay-up at a time

products:                       # a product's tools are held from lay-up to the end of the cure
  - id: fairing
    size: 18.5
    tools: [fairing-mold]
    steps:
      - {id: layup, stage: large-cell, duration: 12, tools: [laser]}
      # Naming machines in `duration` keeps standard parts out of the third autoclave.
      - {stage: cure, recipe: red, duration: &programmed {autoclave-1: 24, autoclave-2: 24}}
  - id: flap
    size: 14
    tools: [flap-mold]
    steps:
      - {id: layup, stage: large-cell, duration: 9}
      - {stage: cure, recipe: purple, duration: *programmed}
  - id: duct
    size: 6.5
    tools: [duct-mold]
    steps:
      - {id: layup, stage: small-cell, duration: 5}
      - {stage: cure, recipe: red, duration: *programmed}
  - id: panel
    size: 11
    tools: [panel-mold]
    steps:
      - {id: layup, stage: small-cell, duration: 7, tools: [laser]}
      - {stage: cure, recipe: green, duration: *programmed}
  - id: custom-radome
    size: 40
    tools: [radome-mold]
    steps:
      - {id: layup, stage: large-cell, duration: 15}
      - {stage: cure, recipe: custom, duration: {autoclave-3: 32}}

orders:
  - {id: C1, product: duct}
  - {id: C2, product: duct}
  - {id: C3, product: duct}
  - {id: C4, product: fairing}
  - {id: C5, product: fairing}
  - {id: C6, product: fairing}
  - {id: C7, product: flap}
  - {id: C8, product: flap}
  - {id: C9, product: panel}
  - {id: C10, product: panel}
  - {id: C11, product: custom-radome}
  - {id: C12, product: custom-radome, release: 40}
