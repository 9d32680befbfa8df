# Snakemake reads this profile by itself.
keep-going: true # one failed experiment does not stop the others
rerun-incomplete: true
show-failed-logs: true
scheduler: greedy # the default solver takes longer than most of these jobs
logger: [psysignal] # a progress bar and a short dry run; -p shows every job
