# A dot keeps these names apart from those of your own examples.
full:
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
quick:
  fitted.example1: &few {families: [structured], levels: [27, 125]}
  fitted.cube: *few
  fitted.plate: {families: [structured], levels: [125]}
large:
  fitted.example1:
    levels: {structured: [27, 125, 1000, 9000], tetra: [160, 750, 6000, 48000], cvt: &paper [27, 125, 1000, 8000], random: *paper}
