# Twenty people turn left, in a corridor 2 m wide.
name: RiMEA 6, a corner
geometry:
  area: POLYGON ((0 0, 12 0, 12 12, 10 12, 10 2, 0 2, 0 0))
entrances:
  goal: LINESTRING (10 12, 12 12)
areas:
  start: POLYGON ((0 0, 6 0, 6 2, 0 2, 0 0))
trips:
  - {from: start, to: goal, start: 0, end: 1, people: 20}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
