from zbms_depot.cli import main

raise SystemExit(main())
