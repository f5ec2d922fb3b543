from zbms_hil.cli import main

raise SystemExit(main())
