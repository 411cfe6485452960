full:
  interpolation:
    task: interpolate
    domain: octahedron
    families: [structured, tetra, cvt, random]
    exact: sin(pi*x*y*z)
quick:
  interpolation: {families: [cvt]}
