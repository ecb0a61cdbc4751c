"""`python -m magnetion` is the `magnetion` command."""

from magnetion.cli import main

if __name__ == "__main__":
    main()
