from cosynth.cli.main import main

raise SystemExit(main())
