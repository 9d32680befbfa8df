rule read:
    """Read and clean the files of one person. A cohort's files have no source folder."""
    input:
        source=each("{dataset}/_source/{source}"),
    output:
        path("{dataset}/_recordings/{cleaning}/{person}.parquet"),
    log:
        path("logs/{dataset}/read/{cleaning}/{person}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory("read"),
        runtime=minutes("read"),
        one_at_a_time=1,
    params:
        identity=identity("read"),
        settings=settings("read"),
        python=python,
    shell:
        "{params.python} -m psysignal.stages read {params.settings:q}"
        " --source={input.source:q}"
        " --output {output:q} > {log:q} 2>&1"
