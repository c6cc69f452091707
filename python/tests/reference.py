"""The command, against which the package is held. `SYSTOLE` names its binary."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("SYSTOLE", ROOT / "target/debug/systole")


def printed(line: str) -> str:
    """What the command prints on standard output."""
    done = subprocess.run([BINARY, *line.split()], capture_output=True, check=False, text=True)
    return done.stdout


def command(line: str) -> Any:
    """What it prints under --json."""
    return json.loads(printed(f"{line} --json"))
