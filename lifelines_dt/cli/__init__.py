"""The `lifelines-dt` command: arguments and printing only."""
