format: 1
seed: 1
baseline: none
examples:
  seeds: # a name that was free in this release
    families: [random]
    levels: [5, 20]
    meshes: [mesh.vtu, solution.vtu]
    exact: exp(x) * sin(y) + z^3
    c2: 1 + x
    h_nu: [mean-cell, min-face]
    stabilisation: 2
    feature_angle: 20
    rtol: 1e-12
    boundary:
      - {kind: value, where: [xmin, y == 0], g1: exp(x) * sin(y) + z^3}
      - {kind: clamped}
