# One person a metre, where nobody can pass. `--demand` sets another density.
name: RiMEA 16, single file
geometry:
  area: POLYGON ((0 0, 102 0, 102 0.5, 0 0.5, 0 0))
entrances:
  goal: LINESTRING (102 0, 102 0.5)
areas:
  corridor: POLYGON ((0 0, 100 0, 100 0.5, 0 0.5, 0 0))
trips:
  - {from: corridor, to: goal, start: 0, end: 1, people: 100}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
