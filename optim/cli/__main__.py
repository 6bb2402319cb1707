"""`python -m optim.cli` is the `adljax` command."""

from optim.cli import main

main()
