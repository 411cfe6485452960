full:
  estimate.mixed: # not among the problems that the estimate was calibrated on
    task: compare
    families: [structured, tetra, cvt, random]
    levels: {structured: [27, 125], tetra: [160, 750], cvt: [27, 125], random: [27, 125]}
    exact: cos(2*x + y) * exp(y*z)
    boundary:
      - {kind: clamped, where: xmin}
      - {kind: value, where: [ymin, ymax]}
      - {kind: normal, where: zmin}
      - {kind: free}
    orders: [2, 3, 4]
    solver: direct
    rtol: 1.0e-7
quick:
  estimate.mixed: {families: [structured], levels: [27, 125], orders: [2, 3]}
