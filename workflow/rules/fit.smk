rule fit:
    """Fit one fold and score its test windows."""
    input:
        inputs("fit"),
    output:
        path("{dataset}/{experiment}/folds/{fold}.parquet"),
    log:
        path("logs/{dataset}/fit/{experiment}/{fold}.log"),
    conda:
        ENVIRONMENT
    threads: threads_of("fit")
    resources:
        mem_mb=memory("fit"),
        runtime=minutes("fit"),
        gpu=gpus("fit"),
    params:
        identity=identity("fit"),
        command=command("fit"),
    shell:
        "{params.command} > {log:q} 2>&1"


rule model:
    """Refit on everyone and save the model. Runs only on request."""
    input:
        inputs("model"),
    output:
        directory(path("{dataset}/{experiment}/model")),
    log:
        path("logs/{dataset}/model/{experiment}.log"),
    conda:
        ENVIRONMENT
    threads: threads_of("model")
    resources:
        mem_mb=memory("model"),
        runtime=minutes("model"),
        gpu=gpus("model"),
    params:
        identity=identity("model"),
        command=command("model"),
    shell:
        "{params.command} > {log:q} 2>&1"
