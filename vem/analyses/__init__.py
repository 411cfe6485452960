"""One file an analysis. Each composes the layers under it, and adds no case to them."""
