"""Notes and errors on the terminal."""

import logging
import sys

from gaugempi.errors import InputError, Stopped


def show_log() -> None:
    logger = logging.getLogger("gaugempi")
    logger.setLevel(logging.INFO)
    logger.handlers = [logging.StreamHandler(sys.stdout)]


def report(error: Exception) -> int:
    """Print how a command ended, and give its exit code."""
    if isinstance(error, Stopped):
        print(f"Stopped by {error}. Nothing is lost: to resume, run it again without --restart.")
        return 0
    print(f"gaugempi: error: {error}", file=sys.stderr)
    return 2 if isinstance(error, InputError) else 1
