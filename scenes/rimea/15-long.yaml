# As long as the way round the outside of the corner.
name: RiMEA 15, the long straight
geometry:
  area: POLYGON ((0 0, 75.4 0, 75.4 20, 0 20, 0 0))
entrances:
  goal: LINESTRING (75.4 0, 75.4 20)
areas:
  start: POLYGON ((0 0, 7 0, 7 20, 0 20, 0 0))
trips:
  - {from: start, to: goal, start: 0, end: 1, people: 500}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
