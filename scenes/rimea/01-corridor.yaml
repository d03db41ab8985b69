# One person walks the 40 m from x = 0 to x = 40.
name: RiMEA 1, a corridor
geometry:
  area: POLYGON ((-2 0, 42 0, 42 2, -2 2, -2 0))
entrances:
  start: LINESTRING (-2 0, -2 2)
  goal: LINESTRING (42 0, 42 2)
trips:
  - {from: start, to: goal, start: 0, end: 1, people: 1}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
