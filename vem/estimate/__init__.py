"""How far a solution can be trusted: the estimate of its error, and the notices."""
