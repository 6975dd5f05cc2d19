"""`python -m zinsfuss`."""

from zinsfuss.cli import main

if __name__ == "__main__":
    main()
