"""python -m tl4d_app"""

import sys

from .launcher import main

sys.exit(main())
