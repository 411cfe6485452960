"""The scripts of the common rules.

Each runs outside Snakemake too: python -m workflow.scripts.NAME JSON.
"""
