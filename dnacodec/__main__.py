from dnacodec.cli import main

raise SystemExit(main())
