rule read:
    """Read and clean the files of one person."""
    input:
        inputs("read"),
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
    params:
        identity=identity("read"),
        command=command("read"),
    shell:
        "{params.command} > {log:q} 2>&1"
