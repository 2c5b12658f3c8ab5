"""`python -m phylodb`."""

from phylodb.cli.main import main

if __name__ == "__main__":
    main()
