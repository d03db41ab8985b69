# As 12a with its far goal, but the neck is 5 m long.
name: RiMEA 12b, a long neck
geometry:
  area: POLYGON ((0 0, 25 0, 25 10, 0 10, 0 0))
  obstacles:
    - POLYGON ((10 0, 15 0, 15 4.5, 10 4.5, 10 0))
    - POLYGON ((10 5.5, 15 5.5, 15 10, 10 10, 10 5.5))
entrances:
  goal: LINESTRING (25 0, 25 10)
areas:
  room: POLYGON ((0 0, 5 0, 5 10, 0 10, 0 0))
trips:
  - {from: room, to: goal, start: 0, end: 1, people: 150}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
