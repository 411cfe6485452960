# One more level, of about 64,000 cells. It has no baseline, so `verify` checks only the theory.
baseline: none
studies: large
levels:
  structured: [27, 125, 1000, 9000, 64000]
  tetra: [160, 750, 6000, 48000, 384000] # six to a cube, for the same h
  cvt: [27, 125, 1000, 8000, 64000]
  random: [27, 125, 1000, 8000, 64000]
