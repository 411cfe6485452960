format: 1
base: none
examples:
  paper: # this name and the next two were free in this release
    families: [random]
    levels: [5, 20]
    exact: exp(x) * sin(y) + z^3
    stabilisation: fitted
    h_nu: [mean-cell, min-face]
    rtol: 1e-12
  assumptions:
    task: compare
    families: [random]
    levels: [5, 20]
    exact: exp(x) * sin(y) + z^3
    h_nu: [mean-cell]
    rtol: 1e-12
  verify_paper:
    task: modes
    families: [random]
    levels: [5, 20]
    boundary: value
    eigenvalues: {buckling: 29.6088132033}
    solver: direct
