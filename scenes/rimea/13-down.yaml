# A room empties down a stair of 5 m by 2 m in plan.
name: RiMEA 13, a crowd down a stair
geometry:
  area: POLYGON ((0 0, 10 0, 10 4, 19 4, 19 6, 10 6, 10 10, 0 10, 0 0))
entrances:
  goal: LINESTRING (19 4, 19 6)
areas:
  room: POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0))
zones:
  stair:
    shape: POLYGON ((12 4, 17 4, 17 6, 12 6, 12 4))
    speed_factor: 0.504  # Fruin's 0.67 m/s down a stair of 32 degrees, over 1.33 m/s
trips:
  - {from: room, to: goal, start: 0, end: 1, people: 100}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
