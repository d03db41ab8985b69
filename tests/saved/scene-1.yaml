# Every section of format 1. The test writes walks.csv beside a copy.
version: 1
name: Saved scene
credit: Synthetic
data:
  path: [walks.csv]
  format: csv
  columns: frame,id,x,y
  fps: 2
  unit: cm
  max_gap: 3
  max_speed: 8
  clean: true
geometry:
  area: POLYGON ((-5 -5, 15 -5, 15 5, -5 5, -5 -5))
  obstacles:
    - {centre: [4, 3], radius: 0.5}
    - [[3, -2], [5, -2]]
    - [[8, 2], [9, 2], [9, 3]]
background:
  image: floor.png
  extent: [-5, 15, -5, 5]
fit: {preset: paper, cell_size: 1.5, segments: 4, burn_in: 10, sweeps: 5, customer_selection: 50,
      chains: 2, join_fragments: true}
crowd: {demand: 2, flows: [1], weights: {1: 0.5}, window: [0, 9], speed_factor: 1.1,
        obstacles: ["LINESTRING (6 -1, 6 1)"]}
engine: {time_step: 0.05, radius: 0.2, horizon: 2, obstacle_horizon: 1, neighbor_distance: 3,
         max_neighbors: 8, gain: 1, patience: 60}
