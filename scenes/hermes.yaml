# Counterflow in a corridor 3.6 m wide, in the laboratory. Paths start from OpenTraj's datasets.
name: HERMES counterflow
credit: Forschungszentrum Jülich, HERMES run bo-360-075-075; from the OpenTraj collection.
data:
  path: HERMES/Corridor-2D/bo-360-075-075.txt
  format: juelich
  fps: 16
  unit: cm
