import sys

from rescue_planner.cli.main import main

sys.exit(main())
