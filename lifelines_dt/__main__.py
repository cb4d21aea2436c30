"""`python -m lifelines_dt` is the `lifelines-dt` command."""

from lifelines_dt.cli.app import main

if __name__ == "__main__":
    main()
