"""Runs every benchmark, each in a process of its own: `python -m benchmarks`."""

import os
import platform
import subprocess
import sys

TOPICS = ("commands", "equilibria", "roots", "delays", "simulation", "orbits", "chart", "verify")

print(f"Python {platform.python_version()} on {platform.machine()}, {os.cpu_count()} cores\n", flush=True)
failed = [
    topic for topic in TOPICS if subprocess.run([sys.executable, "-m", f"benchmarks.{topic}"]).returncode
]
sys.exit(f"These benchmarks failed: {', '.join(failed)}" if failed else 0)
