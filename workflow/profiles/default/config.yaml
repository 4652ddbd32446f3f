# Snakemake finds this through the link `profiles` beside the Snakefile.
__use_yte__: true
__definitions__:
  - import re, sys
  - wants_words = any(re.fullmatch(r"-[a-zA-Z]*[nqp][a-zA-Z]*\d*|--(dry|quiet|print|verbose|debug).*", word) for word in sys.argv)

# Progress bars on a terminal. A dry run keeps its reasons, and so does the log in .snakemake/log.
?if sys.stderr.isatty() and not wants_words:
  logger: rich

# A job hands its work to a warm process. Without this it would first start another Snakemake.
force-use-threads: true

# A run holds a lock of its own, which a crash frees, and redoes what the crash cut short.
nolock: true
rerun-incomplete: true

# A failed job does not keep the others from finishing.
keep-going: true
scheduler: greedy
