"""`python -m psysignal` is the `psysignal` command."""

from psysignal.cli import main

if __name__ == "__main__":
    main()
