"""Puts the two jars into the package, and the jobs' keyword arguments."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

JARS = {"cli": "shardwright-cli.jar", "spark-job": "shardwright-job.jar"}


class Hook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        package = Path(self.root) / "shardwright"
        home = Path(self.root).resolve().parent
        if (home / "scripts/launcher.sh").exists():
            (package / "jars").mkdir(exist_ok=True)
            for module, name in JARS.items():
                # A JVM that is running keeps the old file; writing over it would break that JVM.
                (package / "jars" / name).unlink(missing_ok=True)
                shutil.copyfile(find_jar(home, module, name), package / "jars" / name)
            subprocess.run([sys.executable, package.parent / "write_options.py"], check=True)
        elif not all((package / "jars" / name).exists() for name in JARS.values()):
            raise RuntimeError("Build the package in a whole clone: it needs the Java sources.")


def find_jar(home: Path, module: str, name: str) -> str:
    """As the launchers do: Maven runs only if the jar is missing or older than a source."""
    script = 'home=$0; . "$home/scripts/launcher.sh"; find_jar "$1" "$2"; printf %s "$jar"'
    command = ["bash", "-euo", "pipefail", "-c", script, str(home), module, name]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"{name} was not built. It needs a JDK 17 or newer, and Maven.")
    return done.stdout
