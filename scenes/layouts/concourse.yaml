# An invented station concourse, in metres. A train comes in after two minutes.
name: Concourse
geometry:
  area: >-
    POLYGON ((0 0, 14 0, 14 -4, 19 -4, 19 0, 36 0, 36 7, 40 7, 40 12, 36 12, 36 20, 30 20, 30 25,
    25 25, 25 20, 12 20, 12 25, 7 25, 7 20, 0 20, 0 13, -3 13, -3 7, 0 7, 0 0))
  obstacles:
    - {centre: [18, 10], radius: 2}  # a kiosk
    - POLYGON ((15 17, 22 17, 22 20, 15 20, 15 17))  # a shop
    - {centre: [9, 6], radius: 0.4}  # pillars
    - {centre: [9, 14], radius: 0.4}
    - {centre: [27, 6], radius: 0.4}
    - {centre: [27, 14], radius: 0.4}
entrances:
  west street: POLYGON ((-3 7, -2 7, -2 13, -3 13, -3 7))
  east street: POLYGON ((39 7, 40 7, 40 12, 39 12, 39 7))
  metro: POLYGON ((14 -4, 19 -4, 19 -3, 14 -3, 14 -4))
  platform 1: POLYGON ((7 24, 12 24, 12 25, 7 25, 7 24))
  platform 2: POLYGON ((25 24, 30 24, 30 25, 25 25, 25 24))
trips: concourse-trips.csv
behaviour: {in_company: 0.25}
