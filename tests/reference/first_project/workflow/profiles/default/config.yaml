# Snakemake finds this through the link `profiles` beside the Snakefile.

# The store decides what is current, by content, and the build holds its own lock, which a crash frees.
rerun-triggers: [mtime]
rerun-incomplete: true
nolock: true

# A paper with no equilibrium does not keep the others from finishing.
keep-going: true
scheduler: greedy
