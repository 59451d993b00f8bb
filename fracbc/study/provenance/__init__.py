"""What a result depends on, as digests of content.

They survive a copy, a branch switch or a lost `.snakemake/`.
"""
