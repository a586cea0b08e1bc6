"""Run the command as `python -m balanceflow`."""

from balanceflow.cli import main

if __name__ == "__main__":
    main(prog_name="balanceflow")
