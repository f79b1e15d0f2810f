"""`python -m cli`, which is how `up` starts its children with its own interpreter."""

from cli.main import main

raise SystemExit(main())
