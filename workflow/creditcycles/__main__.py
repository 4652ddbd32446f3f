import sys

from creditcycles.cli import main

sys.exit(main())
