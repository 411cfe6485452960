# The paper's examples at full size. docs/pipeline.md explains the keys.
format: 1
baseline: paper
seed: 0
rtol: 1.0e-9

# Cells asked for at each level. The paper gives no sizes. Structured and Tetra meet theirs roughly.
levels:
  structured: [27, 125, 1000, 9000]
  tetra: [160, 750, 6000, 48000]
  cvt: [27, 125, 1000, 8000]
  random: [27, 125, 1000, 8000]

examples:
  example1:
    domain: octahedron
    families: [structured, tetra, cvt, random]
    exact: sin(pi*x*y*z)
    c3: 1

  example2: &example2
    families: [cvt, random]
    exact: x**4*y*z/12
    boundary:
      - {kind: free, where: [xmin, xmax]} # with the natural data of the exact solution
      - {kind: clamped}
    h_nu: [mean-cell, max-cell, min-cell, mean-face, max-face, min-face, mean-edge, max-edge, min-edge]

  example2_cubes:
    <<: *example2
    families: [structured]
    levels: [64, 512, 4096]

  example2_as_printed:
    families: [structured]
    levels: [64, 512, 4096]
    exact: x**4*y*z/12
    boundary:
      - {kind: free, where: [xmin, xmax], moment: 0, shear: 0}
      - {kind: clamped}

  example3: &example3
    domain: octahedron
    families: [cvt, random]
    exact: sin(2*x*y)*cos(z)
    c1: 0
    c2: 1
    c3: 1
    spaces: [c1, c0, c0-condensed, c0-serendipity]
    timed: [c1, c0, c0-serendipity]

  example3.direct: # the paper's claim on the cost of the solve is about a factorisation
    <<: *example3
    levels: [27, 125, 1000]
    spaces: [c1, c0, c0-serendipity]
    solver: direct

  # Studies beyond the paper's experiments

  order:
    families: [structured, cvt]
    levels: {structured: [8, 64, 512, 4096], cvt: [27, 125, 1000]}
    exact: sin(pi*x*y*z)
    orders: [2, 3, 4]
    rtol: 1.0e-11
    timed: [c1]

  laplacian: &study
    families: [structured, cvt]
    levels: {structured: [64, 512, 4096], cvt: [27, 125, 1000]}
    exact: sin(pi*x*y*z)
    form: laplacian
    orders: [2, 3, 4]
    rtol: 1.0e-11

  variable:
    <<: *study
    form: hessian
    orders: [2, 3] # order 4 would take as long as all the other studies
    c1: 1 + x*y + z**2
    c2: 2 + sin(3*x + y)
    c3: exp(x - z)

  interpolation:
    task: interpolate
    domain: octahedron
    families: [structured, tetra, cvt, random]
    exact: sin(pi*x*y*z)

  conditioning:
    task: condition
    families: [structured, cvt]
    levels: {structured: [64, 512, 4096], cvt: [27, 125, 1000]}
    exact: 0

  # Our additions. A dot keeps these names apart from those of your own examples.

  fitted.example1:
    task: compare
    domain: octahedron
    families: &all [structured, tetra, cvt, random]
    exact: sin(pi*x*y*z)
    c3: 1

  fitted.cube:
    task: compare
    families: *all
    levels: {structured: [64, 512, 1728], tetra: [750, 3000], cvt: [125, 1000], random: [125, 1000]}
    f: 1
    known: {at: [0.5, 0.5, 0.5], u: 8.4585482e-4} # by Legendre-Galerkin

  fitted.plate:
    task: compare
    families: [structured, tetra, cvt]
    levels: {structured: [512], tetra: [3000], cvt: [500]}
    thickness: [1, 0.1, 0.01]
    f: 1
    boundary:
      - {kind: free, where: [zmin, zmax]}
      - {kind: clamped}
    known: {at: [0.5, 0.5, 0], u: 1.26532e-3} # from Timoshenko's tables
    solver: direct
    rtol: 1.0e-5 # flat cells leave a large residual by rounding alone

  estimate.mixed: # not among the problems that the estimate was calibrated on
    task: compare
    families: *all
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

  modes.cube: # simply supported, so the modes are sines; a clamp would limit their smoothness
    task: modes
    families: [structured, tetra]
    levels: {structured: [64, 216, 512], tetra: [160, 750, 3000]}
    boundary: value
    eigenvalues: # μ² and μ, for μ = 3π² and three times 6π²
      vibration: [876.681819306, 3506.727277224, 3506.727277224, 3506.727277224]
      buckling: [29.6088132033, 59.2176264065, 59.2176264065, 59.2176264065]
    orders: [2, 3, 4]
    solver: direct
    rtol: 1.0e-6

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

  adaptive.octagon: # a simply supported plate, whose corners are singular
    task: adapt
    meshes: [meshes/octagon.vtu]
    f: 1
    boundary:
      - {kind: value, where: abs(nz) < 0.5}
      - {kind: free}
    known: {at: [0, 0, 0], u: 0.0373127} # from two Poisson problems, by a harmonic series
    orders: [3]
    stabilisation: fitted
    max_dofs: 60000
    rtol: 1.0e-8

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
