"""One module for each rule of the workflow: its `Settings`, its `plan` and its work, `run`."""
