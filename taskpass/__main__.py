"""Runs the `taskpass` command as `python -m taskpass`."""

from taskpass.cli import main

if __name__ == "__main__":
    main(prog_name="taskpass")
