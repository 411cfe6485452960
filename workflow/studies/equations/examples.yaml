# Each is clamped on one side and has derived natural data on the others, or is clamped all round.
full:
  equations.vector2:
    <<: &plane
      domain: square
      families: [structured, triangle, cvt, random]
      levels: [64, 256, 1024]
      orders: [2, 3, 4]
    equation: &gradient
      fields: {u: {space: c1, components: 2}}
      define: {e: sym(grad(u)), s: 1.5*tr(e)*I + 2*e}
      energy: inner(s, e)/2 + 0.1^2*inner(grad(s), grad(e))/2
      boundary: [{kind: clamped, where: xmin}]
      exact: ["sin(2*x + 3*y)", "exp(x)*cos(3*y)"]
  equations.vector3:
    <<: &space
      families: [structured, tetra, cvt, random]
      levels: {structured: &few [27, 216, 1728], cvt: *few, random: *few, tetra: [150, 1200, 9600]}
      orders: [2, 3]
    equation:
      <<: *gradient
      fields: {u: {space: c1, components: 3}}
      exact: ["sin(2*x + y - z)", "exp(x)*cos(2*y + z)", "sin(x + 2*z)*cos(y)"]
  equations.nonlinear2:
    <<: *plane
    equation:
      fields: {w: c1, u: {space: c0, components: 2}}
      define: {e: "sym(grad(u)) + outer(grad(w), grad(w))/2", k: hess(w)}
      energy: (0.7*(inner(e, e) + inner(k, k)/12) + 0.3*(tr(e)^2 + tr(k)^2/12))/2
      boundary: clamped
      exact: {w: sin(pi*x)^2*sin(pi*y)^2, u: ["x*sin(2*y)", "y*cos(x)"]}
  equations.nonlinear3:
    <<: *space
    equation:
      fields: {u: c1}
      energy: inner(hess(u), hess(u))/2 + 10*inner(grad(u), grad(u))^2/4
      boundary: clamped
      exact: &wave sin(2*x + y)*cos(2*z - y)
  equations.skew2:
    <<: *plane
    equation:
      fields: {psi: c1}
      define: {v: test(psi), flow: ["1 + y", "sin(x)"]}
      weak: inner(hess(psi), hess(v))/20 + lap(psi)*dot(flow, grad(v))
      boundary: clamped
      exact: sin(2*pi*x*y)
  equations.skew3:
    <<: *space
    equation:
      fields: {u: c1}
      define: {v: test(u), flow: ["1 + y", "z", "-x"]}
      weak: inner(hess(u), hess(v))/20 + lap(u)*dot(flow, grad(v)) + 10*dot(flow, grad(u))*v
      boundary: clamped
      exact: *wave
quick:
  equations.vector2: &coarse {levels: [64, 256], orders: [2, 3]}
  equations.nonlinear2: *coarse
  equations.skew2: *coarse
  equations.vector3: &coarser
    levels: {structured: &two [27, 216], cvt: *two, random: *two, tetra: [150, 1200]}
    orders: [2]
  equations.nonlinear3: *coarser
  equations.skew3: *coarser
