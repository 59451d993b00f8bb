# Snakemake loads this by itself, but only from here, beside the Snakefile.

# The default scheduler solves an integer program each time one of our short jobs ends.
scheduler: greedy

# Every output is written atomically, so a file that exists is whole, even if its run was killed.
ignore-incomplete: true
keep-incomplete: true
