# A way 20 m wide. It is 44 m long on the inside of its corner, and 75.4 m round the outside.
name: RiMEA 15, a crowd round a corner
geometry:
  area: POLYGON ((0 0, 34 0, 34 50, 14 50, 14 20, 0 20, 0 0))
entrances:
  goal: LINESTRING (14 50, 34 50)
areas:
  start: POLYGON ((0 0, 7 0, 7 20, 0 20, 0 0))
trips:
  - {from: start, to: goal, start: 0, end: 1, people: 500}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
