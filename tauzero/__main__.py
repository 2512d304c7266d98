"""`python -m tauzero` is the `tauzero` command."""

from tauzero.cli import main

if __name__ == "__main__":
    main()
