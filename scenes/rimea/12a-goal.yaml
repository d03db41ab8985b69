# A door of 1 m joins two rooms. With `--close near`, people cross the second.
name: RiMEA 12a, the place of the goal
geometry:
  area: POLYGON ((0 0, 20.2 0, 20.2 10, 0 10, 0 0))
  obstacles:
    - POLYGON ((10 0, 10.2 0, 10.2 4.5, 10 4.5, 10 0))
    - POLYGON ((10 5.5, 10.2 5.5, 10.2 10, 10 10, 10 5.5))
entrances:
  near: LINESTRING (12 0, 12 10)
  far: LINESTRING (20.2 0, 20.2 10)
areas:
  room: POLYGON ((0 0, 5 0, 5 10, 0 10, 0 0))
trips:
  - {from: room, to: near|far, start: 0, end: 1, people: 150}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
