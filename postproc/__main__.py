import sys

from postproc.cli import main

if __name__ == "__main__":
    sys.exit(main())
