"""`python -m gqcli`."""

from gqcli.cli.app import main

main()
