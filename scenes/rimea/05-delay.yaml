# Ten people would stay for ten minutes, but an alarm sounds.
name: RiMEA 5, delays after an alarm
geometry:
  area: POLYGON ((0 0, 8 0, 8 2, 9.5 2, 9.5 3, 8 3, 8 5, 0 5, 0 0))
entrances:
  exit: LINESTRING (9.5 2, 9.5 3)
areas:
  room: POLYGON ((0 0, 8 0, 8 5, 0 5, 0 0))
trips:
  - {from: room, to: exit, start: 600, end: 601, people: 10}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
crowd:
  evacuation: {at: 0, delay: [10, 100]}
