"""`python -m hes_mosaik` is the `hes-mosaik` command."""

from hes_mosaik.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
