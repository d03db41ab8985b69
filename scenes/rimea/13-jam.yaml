# A room empties through a corridor of 12 m by 2 m, and up a stair.
name: RiMEA 13, a jam before a stair
geometry:
  area: POLYGON ((-5 -3, 0 -3, 0 0, 17 0, 17 2, 0 2, 0 5, -5 5, -5 -3))
entrances:
  goal: LINESTRING (17 0, 17 2)
areas:
  room: POLYGON ((-5 -3, 0 -3, 0 5, -5 5, -5 -3))
zones:
  stair:
    shape: POLYGON ((12 0, 15 0, 15 2, 12 2, 12 0))
    speed_factor: 0.383  # Fruin's 0.51 m/s up a stair of 32 degrees, over 1.33 m/s
trips:
  - {from: room, to: goal, start: 0, end: 1, people: 150}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
