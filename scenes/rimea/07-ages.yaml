# Fifty adults cross an open floor.
name: RiMEA 7, speeds by age
geometry:
  area: POLYGON ((0 0, 70 0, 70 20, 0 20, 0 0))
entrances:
  start: LINESTRING (0 0, 0 20)
  goal: LINESTRING (70 0, 70 20)
trips:
  - {from: start, to: goal, start: 0, end: 25, people: 50}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
