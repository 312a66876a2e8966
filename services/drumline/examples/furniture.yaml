# Upholstered furniture, after a case study of a two-stage flow shop with family lots.
# Pieces in one fabric can share a setup, but then they travel together through both stages.
# Large lots save setups; small lots get each customer's pieces out before the truck leaves.
name: furniture
tick_seconds: 3600              # an hour
objective: [makespan, total_setup]
live: {frozen: 2h}

stages:
  - id: framing
    kind: lot
    machines: [{id: frame-line-1}, {id: frame-line-2}]
    setups:                     # every lot pays its setup, whatever ran before it
      - {to: leather, duration: 5}
      - {duration: 3}

  - id: upholstery
    kind: lot
    machines: [{id: upholstery-1}, {id: upholstery-2}]
    setups:
      - {to: leather, duration: 7}
      - {to: velvet, duration: 5}
      - {to: linen, duration: 4}

products:
  - id: sofa
    steps: [{stage: framing, duration: 8}, {stage: upholstery, duration: 9}]
  - id: armchair
    steps: [{stage: framing, duration: 5}, {stage: upholstery, duration: 4}]
  - id: footstool
    steps: [{stage: framing, duration: 2}, {stage: upholstery, duration: 2}]

orders:                         # the family is the fabric; a deadline is hard
  - {id: F1, product: sofa, family: leather, customer: hotel, deadline: 60}
  - {id: F2, product: armchair, family: leather, customer: hotel, deadline: 60}
  - {id: F3, product: armchair, family: leather, customer: hotel, deadline: 60}
  - {id: F4, product: footstool, family: linen, customer: hotel, deadline: 60}
  - {id: F5, product: sofa, family: linen, customer: showroom, release: 4, deadline: 90}
  - {id: F6, product: armchair, family: velvet, customer: showroom, release: 4, deadline: 90}
  - {id: F7, product: footstool, family: velvet, customer: showroom, release: 4, deadline: 90}
  - {id: F8, product: sofa, family: velvet, customer: theatre, release: 10, deadline: 120}
  - {id: F9, product: armchair, family: velvet, customer: theatre, release: 10, deadline: 120}
  - {id: F10, product: armchair, family: linen, customer: theatre, release: 10, deadline: 120}
