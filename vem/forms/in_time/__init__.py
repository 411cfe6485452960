"""The discrete weak form of a statement in time, and the integrals that a run follows."""
