"""What surrounds the steps: Snakemake, the terminal, and the processes of jobs."""
