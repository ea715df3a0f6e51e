"""Serve the dashboard with `panel serve app.py --address 127.0.0.1 [--args FILE...]`."""

import sys

from stormlift.components.page import make_page
from stormlift.engine.io.records.library import Library

make_page(Library(sys.argv[1:])).servable()
