# The same examples on two small meshes each. It tests the machinery; its verdicts mean little.
baseline: quick
studies: quick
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
