# Three rooms in a row, with doors of 1 m between them.
name: RiMEA 12c, two necks
geometry:
  area: POLYGON ((0 0, 25.4 0, 25.4 10, 0 10, 0 0))
  obstacles:
    - POLYGON ((10 0, 10.2 0, 10.2 4.5, 10 4.5, 10 0))
    - POLYGON ((10 5.5, 10.2 5.5, 10.2 10, 10 10, 10 5.5))
    - POLYGON ((20.2 0, 20.4 0, 20.4 4.5, 20.2 4.5, 20.2 0))
    - POLYGON ((20.2 5.5, 20.4 5.5, 20.4 10, 20.2 10, 20.2 5.5))
entrances:
  goal: LINESTRING (25.4 0, 25.4 10)
areas:
  room: POLYGON ((0 0, 5 0, 5 10, 0 10, 0 0))
trips:
  - {from: room, to: goal, start: 0, end: 1, people: 150}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
