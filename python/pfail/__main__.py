"""`python -m pfail`."""

from pfail.cli import main

main()
