import sys

from smtkit.cli._main import main

sys.exit(main())
