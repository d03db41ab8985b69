# A corridor of 5 m by 1 m joins two rooms, and the second has an exit of 1 m.
name: RiMEA 12, two rooms
geometry:
  area: POLYGON ((0 0, 25 0, 25 4.5, 26.5 4.5, 26.5 5.5, 25 5.5, 25 10, 0 10, 0 0))
  obstacles:
    - POLYGON ((10 0, 15 0, 15 4.5, 10 4.5, 10 0))
    - POLYGON ((10 5.5, 15 5.5, 15 10, 10 10, 10 5.5))
entrances:
  goal: LINESTRING (26.5 4.5, 26.5 5.5)
areas:
  room: POLYGON ((0 0, 5 0, 5 10, 0 10, 0 0))
trips:
  - {from: room, to: goal, start: 0, end: 1, people: 150}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
