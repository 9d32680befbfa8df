step = PIPELINE.step("read")


rule read:
    """Read and clean the files of a batch of people."""
    input:
        unpack(step.inputs),
    output:
        **step.outputs(
            folder="{dataset}/_recordings/_batches/{cleaning}/{batch}/",
        ),
    log:
        path("logs/{dataset}/read/{cleaning}/{batch}.log"),
    priority: step.priority
    localrule: IN_SUBMISSION
    conda:
        ENVIRONMENT
    threads: step.threads
    resources:
        **step.resources,
        one_at_a_time=1,
    params:
        identity=step.identity,
        command=step.command,
    shell:
        "{params.command} --sources {input.sources:q} --folder {output.folder:q}" " > {log:q} 2>&1"
