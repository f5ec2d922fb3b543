"""Where the files are that come with the bench."""

from pathlib import Path

EXAMPLES = Path(__file__).parent / "examples"
