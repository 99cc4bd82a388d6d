"""`python -m shadowprice_service` is the `shadowprice` command."""

from shadowprice_service.cli import main

if __name__ == "__main__":
    main()
