import sys

from fracbc.cli import main

sys.exit(main())
