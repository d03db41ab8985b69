# A corridor with one person a square metre. `--demand` sets another density.
name: RiMEA 4, speed against density
geometry:
  area: POLYGON ((0 0, 102 0, 102 10, 0 10, 0 0))
entrances:
  goal: LINESTRING (102 0, 102 10)
areas:
  corridor: POLYGON ((0 0, 100 0, 100 10, 0 10, 0 0))
trips:
  - {from: corridor, to: goal, start: 0, end: 1, people: 1000}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
