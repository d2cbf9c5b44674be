"""`python -m pycause`."""

from pycause.cli import main

raise SystemExit(main())
