# Assembly with limited waits, after Han and Lee, Applied Sciences 11:11240, 2021.
# Each component has its own machine, and must reach assembly before its time runs out.
name: assembly
tick_seconds: 60
objective: [makespan]
live: {frozen: 30m}

stages:
  - {id: housing, machines: [{id: moulder}]}
  - {id: board, machines: [{id: placer}]}
  - {id: seal, machines: [{id: dispenser}]}
  - {id: assembly, machines: [{id: assembler}]}

products:                       # several steps that feed one step make an assembly
  - id: sensor
    steps:
      - {stage: housing, duration: 35, feeds: assembly, max_wait: 60}
      - {stage: board, duration: 50, feeds: assembly, max_wait: 45}
      - {stage: seal, duration: 15, feeds: assembly, max_wait: 10}   # the sealant skins over
      - {stage: assembly, duration: 30}
  - id: controller
    steps:
      - {stage: housing, duration: 70, feeds: assembly, max_wait: 60}
      - {stage: board, duration: 85, feeds: assembly, max_wait: 45}
      - {stage: seal, duration: 25, feeds: assembly, max_wait: 10}
      - {stage: assembly, duration: 55}
  - id: display
    steps:
      - {stage: housing, duration: 45, feeds: assembly, max_wait: 30}
      - {stage: board, duration: 20, feeds: assembly, max_wait: 80}
      - {stage: seal, duration: 40, feeds: assembly, max_wait: 15}
      - {stage: assembly, duration: 90}

orders:
  - {id: A1, product: sensor}
  - {id: A2, product: sensor}
  - {id: A3, product: sensor}
  - {id: A4, product: controller}
  - {id: A5, product: controller}
  - {id: A6, product: controller}
  - {id: A7, product: display}
  - {id: A8, product: display}
