# An invented gallery of three rooms, in metres. Its trips are a matrix of origins by exits.
name: Gallery
geometry:
  area: POLYGON ((0 0, 27 0, 27 16, 0 16, 0 0))
  obstacles:
    - POLYGON ((9 0, 9.3 0, 9.3 10.5, 9 10.5, 9 0))  # two walls, each with an opening of 3 m
    - POLYGON ((9 13.5, 9.3 13.5, 9.3 16, 9 16, 9 13.5))
    - POLYGON ((18 0, 18.3 0, 18.3 2.5, 18 2.5, 18 0))
    - POLYGON ((18 5.5, 18.3 5.5, 18.3 16, 18 16, 18 5.5))
    - {centre: [13.6, 8], radius: 1}  # a sculpture
    - POLYGON ((22 7, 22.6 7, 22.6 9.5, 22 9.5, 22 7))  # a bench
entrances:
  foyer: LINESTRING (2 0, 6 0)
  garden: LINESTRING (27 11, 27 14)
  shop: LINESTRING (12 16, 15 16)
trips: {table: gallery-trips.csv, start: 0, end: 600}
behaviour: {speed: 1.0, in_company: 0.6, pause_rate: 1}
