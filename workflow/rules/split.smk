rule people:
    """List who is in a dataset."""
    output:
        path("{dataset}/_people.parquet"),
    log:
        path("logs/{dataset}/people.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory("people"),
        runtime=minutes("people"),
    params:
        identity=identity("people"),
        command=command("people"),
    shell:
        "{params.command} > {log:q} 2>&1"


rule split:
    """Say who trains and who is tested in each fold."""
    input:
        inputs("split"),
    output:
        path("{dataset}/{experiment}/split.parquet"),
    log:
        path("logs/{dataset}/split/{experiment}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory("split"),
        runtime=minutes("split"),
    params:
        identity=identity("split"),
        command=command("split"),
    shell:
        "{params.command} > {log:q} 2>&1"
