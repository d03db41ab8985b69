# A thousand people leave by four doors of 1 m. `--close` takes the two in one wall away.
name: RiMEA 9, a hall with four exits
geometry:
  area: POLYGON ((0 0, 7 0, 7 -1.5, 8 -1.5, 8 0, 22 0, 22 -1.5, 23 -1.5, 23 0, 30 0, 30 20, 23 20,
    23 21.5, 22 21.5, 22 20, 8 20, 8 21.5, 7 21.5, 7 20, 0 20, 0 0))
entrances:
  SW: LINESTRING (7 -1.5, 8 -1.5)
  SE: LINESTRING (22 -1.5, 23 -1.5)
  NW: LINESTRING (7 21.5, 8 21.5)
  NE: LINESTRING (22 21.5, 23 21.5)
areas:
  hall: POLYGON ((0 0, 30 0, 30 20, 0 20, 0 0))
trips:
  - {from: hall, to: SW|SE|NW|NE, start: 0, end: 1, people: 1000}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
