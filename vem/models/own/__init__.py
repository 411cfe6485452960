"""A user's own equation: an energy or a weak form, in fields of the user's choice."""
