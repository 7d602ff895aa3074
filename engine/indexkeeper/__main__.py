"""`python -m indexkeeper` is the `indexkeeper` command."""

from indexkeeper.cli import main

if __name__ == "__main__":
    main()
