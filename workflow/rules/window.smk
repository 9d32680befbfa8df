rule window:
    """Cut one person's recordings into windows."""
    input:
        inputs("window"),
    output:
        path("{dataset}/_windows/{windows}/{person}.parquet"),
    log:
        path("logs/{dataset}/window/{windows}/{person}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory("window"),
        runtime=minutes("window"),
    params:
        identity=identity("window"),
        command=command("window"),
    shell:
        "{params.command} > {log:q} 2>&1"
