full:
  laplacian:
    families: [structured, cvt]
    levels: {structured: [64, 512, 4096], cvt: [27, 125, 1000]}
    exact: sin(pi*x*y*z)
    form: laplacian
    orders: [2, 3, 4]
    rtol: 1.0e-11
quick:
  laplacian: {families: [structured], levels: [27, 125]}
