from gaugempi.cli.main import main

raise SystemExit(main())
