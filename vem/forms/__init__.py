"""The discrete forms and loads: their terms, their stabilisation, and the sum over the cells."""
