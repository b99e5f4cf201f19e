"""`python -m samedist`."""

import sys

from samedist._cli import main

if __name__ == "__main__":
    sys.exit(main())
