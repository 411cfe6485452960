full:
  variable:
    families: [structured, cvt]
    levels: {structured: [64, 512, 4096], cvt: [27, 125, 1000]}
    exact: sin(pi*x*y*z)
    form: hessian
    orders: [2, 3] # order 4 would take as long as all the other studies
    rtol: 1.0e-11
    c1: 1 + x*y + z**2
    c2: 2 + sin(3*x + y)
    c3: exp(x - z)
quick:
  variable: {families: [structured], levels: [27, 125]}
