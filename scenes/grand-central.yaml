# The main concourse of Grand Central Terminal, New York. Paths start from OpenTraj's datasets.
name: Grand Central
credit: Yi, Li and Wang, 2015; from the OpenTraj collection.
data:
  path: GC/Annotation
  format: grand-central
  fps: 25
  homography: GC/H.json
  homography_order: row-column
background: GC/reference.jpg
