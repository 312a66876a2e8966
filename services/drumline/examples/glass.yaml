# Vehicle glass, after Qiao, Wu, Li, Al-Ahmari, El-Tamimi and Kaid, Machines 11(2):292, 2023.
# Three cutters feed a bending furnace that must never run dry, even while a cutter is being set
# up. The times are the paper's; the orders are our own.
name: glass
tick_seconds: 1
objective: [makespan, peak_buffer]
live: {frozen: 10m, horizon: 7d}   # the paper plans a month in weekly slots

stages:
  - id: cutting
    machines: [{id: cutter-1}, {id: cutter-2}, {id: cutter-3}]
    setups:
      - duration: 1800          # any change of product takes half an hour

  - id: bending
    kind: continuous
    machines: [{id: lane-1}, {id: lane-2}, {id: lane-3}, {id: lane-4}, {id: lane-5}]
    cycle: 55                   # each lane takes a piece every 55 s: the line, one every 11 s
    start_by: 33                # the furnace is already hot
    filler: true                # cutters may make extra pieces to keep it fed
    buffer: {}                  # no limit, but its peak is measured

products:
  - id: windscreen
    steps: &cut-and-bend        # every product takes this route
      - {stage: cutting, per_piece: 30}
      - {stage: bending}
  - {id: rear-window, steps: *cut-and-bend}
  - {id: front-door, steps: *cut-and-bend}
  - {id: rear-door, steps: *cut-and-bend}
  - {id: quarter-light, steps: *cut-and-bend}
  - {id: sunroof, steps: *cut-and-bend}
  - {id: bus-side, steps: *cut-and-bend}
  - {id: cab-screen, steps: *cut-and-bend}
  - {id: tailgate, steps: *cut-and-bend}

orders:
  - {id: G1, product: windscreen, quantity: 1100}
  - {id: G2, product: rear-window, quantity: 950}
  - {id: G3, product: front-door, quantity: 800}
  - {id: G4, product: rear-door, quantity: 750}
  - {id: G5, product: quarter-light, quantity: 600}
  - {id: G6, product: sunroof, quantity: 420}
  - {id: G7, product: bus-side, quantity: 300}
  - {id: G8, product: cab-screen, quantity: 180}
  - {id: G9, product: tailgate, quantity: 90}
