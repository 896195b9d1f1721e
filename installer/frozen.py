"""The packaged program's entry point."""

import runpy
import sys

# Helpers are started as `python -P -m module`, and here this program is the Python.
if sys.argv[1:3] == ["-P", "-m"] and sys.argv[3].startswith(("tl4d_engine.", "tl4d_app.")):
    runpy.run_module(sys.argv[3], run_name="__main__")
else:
    from tl4d_app.launcher import main

    sys.exit(main())
