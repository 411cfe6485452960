"""The paper's equation for one scalar field: ∇²:(c1 ∇²u) − ∇·(c2 ∇u) + c3 u = f."""
