# One person goes down a stair. Its 10 m on the slope are 8.48 m in plan.
name: RiMEA 3, down a stair
geometry:
  area: POLYGON ((-2 0, 10.5 0, 10.5 2, -2 2, -2 0))
entrances:
  start: LINESTRING (-2 0, -2 2)
  goal: LINESTRING (10.5 0, 10.5 2)
zones:
  stair:
    shape: POLYGON ((0 0, 8.48 0, 8.48 2, 0 2, 0 0))
    speed_factor: 0.504  # Fruin's 0.67 m/s down a stair of 32 degrees, over 1.33 m/s
trips:
  - {from: start, to: goal, start: 0, end: 1, people: 1}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
