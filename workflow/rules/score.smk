rule score:
    """Gather a classifier's folds into scores for people, and metrics."""
    input:
        inputs("score"),
    output:
        path("{dataset}/{experiment}/summary.json"),
        path("{dataset}/{experiment}/persons.csv"),
        path("{dataset}/{experiment}/metrics.csv"),
        path("{dataset}/{experiment}/folds.csv"),
    log:
        path("logs/{dataset}/score/{experiment}.log"),
    wildcard_constraints:
        dataset=CLASSIFIED,
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory("score"),
        runtime=minutes("score"),
    params:
        identity=identity("score"),
        command=command("score"),
    shell:
        "{params.command} > {log:q} 2>&1"


rule score_waves:
    """Match a delineator's waves with the marked ones."""
    input:
        inputs("score"),
    output:
        path("{dataset}/{experiment}/summary.json"),
        path("{dataset}/{experiment}/matches.parquet"),
        path("{dataset}/{experiment}/metrics.csv"),
    log:
        path("logs/{dataset}/score/{experiment}.log"),
    wildcard_constraints:
        dataset=DELINEATED,
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory("score"),
        runtime=minutes("score"),
    params:
        identity=identity("score"),
        command=command("score"),
    shell:
        "{params.command} > {log:q} 2>&1"
