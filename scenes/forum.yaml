# The Edinburgh Informatics Forum on 1 July. Paths start from OpenTraj's datasets.
name: Edinburgh Informatics Forum
credit: Majecka, 2009; from the OpenTraj collection.
data:
  path: Edinburgh/annotations/tracks.01Jul.txt
  format: edinburgh
  fps: 9
  scale: 0.0247
background: Edinburgh/images/1.jpg
