# The entrance of the ETH main building, Zurich. Paths start from OpenTraj's datasets.
name: ETH
credit: Pellegrini et al., 2009; from the OpenTraj collection.
data:
  path: ETH/seq_eth/obsmat.txt
  format: obsmat
  fps: 15  # Samples are 6 frames and 0.4 s apart.
geometry: ETH/seq_eth/map.xml
