"""`python -m classmaps`: the command line, which lives with the flows."""

import sys
from importlib import import_module

sys.exit(import_module("classmaps._cli").main())
