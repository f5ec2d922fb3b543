"""Starts `zbms`. Loading the commands takes a moment, in which Ctrl-C must not show a traceback."""


def main() -> int:
    try:
        from zbms_depot import cli

        return cli.main()
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    raise SystemExit(main())
