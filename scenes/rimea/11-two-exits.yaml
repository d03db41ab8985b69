# A thousand people fill the left half of a hall, with two doors of 1 m in one wall.
name: RiMEA 11, a near and a far exit
geometry:
  area: POLYGON ((0 0, 30 0, 30 20, 26.5 20, 26.5 21.5, 25.5 21.5, 25.5 20, 20.5 20, 20.5 21.5,
    19.5 21.5, 19.5 20, 0 20, 0 0))
entrances:
  near: LINESTRING (19.5 21.5, 20.5 21.5)
  far: LINESTRING (25.5 21.5, 26.5 21.5)
areas:
  left: POLYGON ((0 0, 15 0, 15 20, 0 20, 0 0))
trips:
  - {from: left, to: near|far, start: 0, end: 1, people: 1000}
behaviour: {speed: 1.33, in_company: 0, pause_rate: 0}
