import sys

from drumline.cli.main import main

sys.exit(main())
