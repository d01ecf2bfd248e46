"""`python -m monitor.cli` is the `relmon` command."""

from monitor.cli.main import main

main()
