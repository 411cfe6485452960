"""The pipeline that reproduces the paper: plans, scripts, figures and claims."""
