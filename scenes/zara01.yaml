# A pavement in front of a shop. Paths start from OpenTraj's datasets.
name: UCY zara01
credit: Lerner et al., 2007; from the OpenTraj collection.
data:
  path: UCY/zara01/obsmat.txt
  format: obsmat
  fps: 25
geometry: UCY/zara01/map.xml
