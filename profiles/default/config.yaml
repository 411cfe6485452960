cores: all
rerun-incomplete: true
show-failed-logs: true
scheduler: greedy
# The pipeline takes a lock of its own, which a killed run does not leave behind.
nolock: true
