# An invented school, in metres. Three classes leave after the bell, by the nearer door.
name: School
geometry:
  area: POLYGON ((0 0, 27 0, 27 -9, 30 -9, 30 3, 24 3, 24 10, 0 10, 0 3, -4 3, -4 0, 0 0))
  obstacles:
    - LINESTRING (0 3, 6 3)  # Each room has a door of 1.2 m.
    - LINESTRING (7.2 3, 14 3)
    - LINESTRING (15.2 3, 22 3)
    - LINESTRING (23.2 3, 24 3)
    - LINESTRING (8 3, 8 10)
    - LINESTRING (16 3, 16 10)
entrances:
  yard: POLYGON ((-4 0, -3 0, -3 3, -4 3, -4 0))
  street: POLYGON ((27 -9, 30 -9, 30 -8, 27 -8, 27 -9))
areas:
  room 1: POLYGON ((0.5 4.5, 7.5 4.5, 7.5 9.5, 0.5 9.5, 0.5 4.5))
  room 2: POLYGON ((8.5 4.5, 15.5 4.5, 15.5 9.5, 8.5 9.5, 8.5 4.5))
  room 3: POLYGON ((16.5 4.5, 23.5 4.5, 23.5 9.5, 16.5 9.5, 16.5 4.5))
trips:
  - {from: room 1, to: yard|street, start: 5, end: 30, people: 26}
  - {from: room 2, to: yard|street, start: 10, end: 45, people: 28}
  - {from: room 3, to: yard|street, start: 5, end: 25, people: 24}
  - {from: street, to: yard, start: 0, end: 50, people: 6}
behaviour: {pause_rate: 0}
