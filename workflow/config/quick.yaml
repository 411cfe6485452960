# The same examples on two small meshes each. It tests the machinery; its verdicts mean little.
baseline: quick
levels:
  structured: &levels [27, 125]
  cvt: *levels
  random: *levels
examples:
  # The gate asks for the theorem's order here, so these are the paper's second and third levels.
  # The first does not resolve the solution: even its interpolant converges more slowly from it.
  example1:
    levels: {structured: &finer [125, 1000], tetra: [750, 6000], cvt: *finer, random: *finer}
  example2_cubes: {levels: *levels}
  example2_as_printed: {levels: *levels}
  example3.direct: {levels: *levels}
  order: &study {families: [structured], levels: *levels}
  laplacian: *study
  variable: *study
  conditioning: *study
  interpolation: {families: [cvt]}
  fitted.example1: &few {families: [structured], levels: *levels}
  fitted.cube: *few
  fitted.plate: {families: [structured], levels: [125]}
  estimate.mixed: {<<: *few, orders: [2, 3]}
  modes.cube: {<<: *few, orders: [2, 3]}
  adaptive.point: {families: [structured], levels: [27], orders: [2], max_dofs: 1000, even: 1}
  adaptive.peak: {families: [structured], levels: [27], max_dofs: 1000, even: 1}
  adaptive.octagon: {orders: [2], max_dofs: 4000}
  adaptive.layer: {max_dofs: 1000}
