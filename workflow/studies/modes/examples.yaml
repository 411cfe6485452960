full:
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
quick:
  modes.cube: {families: [structured], levels: [27, 125], orders: [2, 3]}
