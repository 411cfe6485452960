"""The discrete forms: their terms, their stabilisation, and the operator that sums them."""
