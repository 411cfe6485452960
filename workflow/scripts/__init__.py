"""One script a rule. Each runs outside Snakemake too: python -m workflow.scripts.NAME JSON."""
