full:
  adaptive.point: # the fundamental solution
    task: adapt
    families: [structured, tetra, cvt]
    levels: [64]
    f: 0
    loads: [{at: [0.5, 0.5, 0.5], force: 1}]
    exact: &cone -sqrt((x-0.5)^2 + (y-0.5)^2 + (z-0.5)^2) / (8*pi)
    boundary:
      - kind: clamped
        g1: *cone
        g2: -((x-0.5)*nx + (y-0.5)*ny + (z-0.5)*nz) / sqrt((x-0.5)^2 + (y-0.5)^2 + (z-0.5)^2) / (8*pi)
    orders: [2, 3]
    stabilisation: fitted
    max_dofs: 25000
    even: 2

  adaptive.peak: # not the peak that the choice of planes was tuned on
    task: adapt
    families: [structured, tetra, cvt]
    levels: [64]
    exact: exp(-200*((x-0.37)^2 + (y-0.58)^2 + (z-0.46)^2))
    stabilisation: fitted
    max_dofs: 30000
    even: 3

  adaptive.nonagon: &polygon # a simply supported plate, whose corners are singular
    task: adapt
    meshes: [meshes/nonagon.vtu]
    f: 1
    boundary:
      - {kind: value, where: abs(nz) < 0.5}
      - {kind: free}
    known: {at: [0, 0, 0], u: 0.0392350} # from two Poisson problems, by a conformal map
    orders: [3]
    stabilisation: fitted
    max_dofs: 60000
    rtol: 1.0e-8

  adaptive.octagon: # the estimate at obtuse edges was tuned on it, so no claim rests on it
    <<: *polygon
    meshes: [meshes/octagon.vtu]
    known: {at: [0, 0, 0], u: 0.0373127}

  adaptive.layer: # the layers at the clamps have the width 1e-4
    task: adapt
    meshes: [meshes/bar.vtu]
    f: 1
    c1: 1.0e-8
    c2: 1
    boundary:
      - {kind: clamped, where: abs(nx) > 0.5}
      - {kind: free}
    known: {at: [0.5, 0.125, 0.125], u: 0.12495} # in closed form
    stabilisation: fitted
    max_dofs: 10000
quick:
  adaptive.point: {families: [structured], levels: [27], orders: [2], max_dofs: 1000, even: 1}
  adaptive.peak: {families: [structured], levels: [27], max_dofs: 1000, even: 1}
  adaptive.nonagon: &few {orders: [2], max_dofs: 4000}
  adaptive.octagon: *few
  adaptive.layer: {max_dofs: 1000}
