# Your own convergence study, as a config for the pipeline.
# vem reproduce -c study.yaml -- plate ball
examples:
  plate:
    families: [structured, cvt]
    levels: [27, 216]
    exact: exp(x) * sin(2*y) * cos(z)
    c1: 1 + x*y
    c3: 10
    stabilisation: fitted
    boundary:
      - {kind: value, where: z == 0 or z == 1}
      - {kind: clamped}

  ball:
    meshes: [ball_coarse.msh, ball.msh] # coarse to fine, relative to this file
    f: 1
    exact: (1 - x^2 - y^2 - z^2)^2 / 120
    boundary: clamped
    stabilisation: fitted
