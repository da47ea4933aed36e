# Loaded on every run, and it overrides slurm/config.yaml key by key, so keep resources out of it.
rerun-incomplete: true
scheduler: greedy
cores: all  # of this machine; jobs sent to a cluster are not counted
