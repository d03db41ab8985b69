version: 1
name: Hall
credit: Invented.
geometry:
  area: POLYGON ((-2 -4, 10 -4, 10 6, -2 6, -2 -4))
  obstacles:
    - {centre: [4, -2.5], radius: 0.5}
entrances:
  west: POLYGON ((-0.5 -0.5, 0.5 -0.5, 0.5 0.5, -0.5 0.5, -0.5 -0.5))
  east: {centre: [8, 0], radius: 0.6}
  side: LINESTRING (6 6, 8 6)
areas:
  cafe: [[0, 3], [3, 3], [3, 5], [0, 5]]
trips:
  - layout-1-trips.csv
  - {table: layout-1-matrix.csv, start: 30, end: 90}
  - {from: cafe, to: west|east, start: 5, end: 20, people: 5}
behaviour: {like: default-3.thdp, speed: 1.2, in_company: 0.2, pause_rate: 0}
routes: default-3.thdp
crowd: {speed_factor: 0.9}
engine: {radius: 0.16}
