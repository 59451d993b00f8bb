# Snakemake loads this by itself, but only from here, beside the Snakefile.

# The default scheduler solves an integer program each time one of our short jobs ends. Even the
# greedy one weighs every waiting job, unless it is given a sample of them.
scheduler: greedy
scheduler-subsample: 100

# Every output is written atomically, so a file that exists is whole, even if its run was killed.
ignore-incomplete: true

# One failed case holds up no other.
keep-going: true

# File names say what is stale. The reason for a job would list each of its inputs.
rerun-triggers: mtime
quiet: reason
