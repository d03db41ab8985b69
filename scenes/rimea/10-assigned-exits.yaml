# Twelve rooms lie along a corridor. Rooms 4 and 10 are sent to the exit that is farther away.
name: RiMEA 10, assigned exits
geometry:
  area: POLYGON ((0 0, 19.2 0, 19.2 5, 20.7 5, 20.7 6.2, 19.2 6.2, 19.2 11.2, 10.2 11.2, 10.2 12.7,
    9 12.7, 9 11.2, 0 11.2, 0 0))
  obstacles:
    - LINESTRING (0 11.2, 0 6.2, 2.1 6.2)  # Each room has a door of 0.9 m, beside its east wall.
    - LINESTRING (3 11.2, 3 6.2, 5.1 6.2)
    - LINESTRING (6 11.2, 6 6.2, 8.1 6.2)
    - LINESTRING (10.2 11.2, 10.2 6.2, 12.3 6.2)
    - LINESTRING (13.2 11.2, 13.2 6.2, 15.3 6.2)
    - LINESTRING (16.2 11.2, 16.2 6.2, 18.3 6.2)
    - LINESTRING (0 0, 0 5, 2.1 5)
    - LINESTRING (3 0, 3 5, 5.1 5)
    - LINESTRING (6 0, 6 5, 8.1 5)
    - LINESTRING (10.2 0, 10.2 5, 12.3 5)
    - LINESTRING (13.2 0, 13.2 5, 15.3 5)
    - LINESTRING (16.2 0, 16.2 5, 18.3 5)
    - LINESTRING (9 6.2, 9 11.2)
    - POLYGON ((9 0, 10.2 0, 10.2 5, 9 5, 9 0))
entrances:
  main: LINESTRING (9 12.7, 10.2 12.7)
  side: LINESTRING (20.7 5, 20.7 6.2)
areas:
  room 1: POLYGON ((0 6.2, 3 6.2, 3 11.2, 0 11.2, 0 6.2))
  room 2: POLYGON ((3 6.2, 6 6.2, 6 11.2, 3 11.2, 3 6.2))
  room 3: POLYGON ((6 6.2, 9 6.2, 9 11.2, 6 11.2, 6 6.2))
  room 4: POLYGON ((10.2 6.2, 13.2 6.2, 13.2 11.2, 10.2 11.2, 10.2 6.2))
  room 5: POLYGON ((13.2 6.2, 16.2 6.2, 16.2 11.2, 13.2 11.2, 13.2 6.2))
  room 6: POLYGON ((16.2 6.2, 19.2 6.2, 19.2 11.2, 16.2 11.2, 16.2 6.2))
  room 7: POLYGON ((0 0, 3 0, 3 5, 0 5, 0 0))
  room 8: POLYGON ((3 0, 6 0, 6 5, 3 5, 3 0))
  room 9: POLYGON ((6 0, 9 0, 9 5, 6 5, 6 0))
  room 10: POLYGON ((10.2 0, 13.2 0, 13.2 5, 10.2 5, 10.2 0))
  room 11: POLYGON ((13.2 0, 16.2 0, 16.2 5, 13.2 5, 13.2 0))
  room 12: POLYGON ((16.2 0, 19.2 0, 19.2 5, 16.2 5, 16.2 0))
trips:
  - {from: room 1, to: main, start: 0, end: 1, people: 2}
  - {from: room 2, to: main, start: 0, end: 1, people: 2}
  - {from: room 3, to: main, start: 0, end: 1, people: 1}
  - {from: room 4, to: main, start: 0, end: 1, people: 2}
  - {from: room 5, to: side, start: 0, end: 1, people: 2}
  - {from: room 6, to: side, start: 0, end: 1, people: 2}
  - {from: room 7, to: main, start: 0, end: 1, people: 2}
  - {from: room 8, to: main, start: 0, end: 1, people: 2}
  - {from: room 9, to: main, start: 0, end: 1, people: 2}
  - {from: room 10, to: main, start: 0, end: 1, people: 2}
  - {from: room 11, to: side, start: 0, end: 1, people: 2}
  - {from: room 12, to: side, start: 0, end: 1, people: 2}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
