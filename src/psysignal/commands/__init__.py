"""What the subcommands of `psysignal` do. Each loads only when it is called."""
