full:
  plane.fitted: &square
    domain: square
    families: &all [structured, triangle, cvt, random]
    levels: [16, 64, 256, 1024]
    exact: sin(2*pi*x*y)
    c3: 1
    orders: [2, 3, 4, 5, 6]
  plane.paper: {<<: *square, stabilisation: 1}
  plane.c0: {<<: *square, c1: 0, c2: 1, spaces: [c0]}
  plane.supported: &disc
    task: compare
    domain: disc
    families: *all
    levels: [40, 150, 600]
    orders: [4]
    f: 1
    boundary: value
    known: {at: [0, 0], u: 0.078125} # 5/64, for Poisson's ratio 0
  plane.clamped: {<<: *disc, boundary: clamped, known: {at: [0, 0], u: 0.015625}}
quick:
  plane.fitted: &few {levels: [64, 256]}
  plane.paper: *few
  plane.c0: *few
  plane.supported: &fewer {families: [cvt], levels: [40, 150]}
  plane.clamped: *fewer
