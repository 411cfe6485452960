full:
  order:
    families: [structured, cvt]
    levels: {structured: [8, 64, 512, 4096], cvt: [27, 125, 1000]}
    exact: sin(pi*x*y*z)
    orders: [2, 3, 4]
    rtol: 1.0e-11
    timed: [c1]
quick:
  order: {families: [structured], levels: [27, 125]}
