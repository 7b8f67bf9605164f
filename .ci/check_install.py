"""Installs the package into a clean environment, and runs it from another folder.

python .ci/check_install.py wheel sdist git
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def source(kind, folder):
    """What pip is to install. A git URL gives the last commit, the others the files as they are."""
    if kind == "git":
        return f"git+{ROOT.as_uri()}"
    # With no option, `build` makes the wheel from the sdist, so no stale file can slip in.
    command = [sys.executable, "-m", "build", "--outdir", folder / "dist", ROOT]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return next((folder / "dist").glob({"wheel": "*.whl", "sdist": "*.tar.gz"}[kind]))


def check(kind, folder):
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([programs / "python", *install, source(kind, folder)], check=True)

    def quietly(program, *arguments):
        done = subprocess.run(
            [programs / program, *arguments], cwd=folder, capture_output=True, text=True
        )
        if done.returncode or done.stderr:
            sys.exit(f"{kind}: {program} {arguments} gave {done.returncode}:\n{done.stderr}")

    quietly("hes-mosaik", "run", "--out", "out")
    quietly("hes-mosaik", "init", "study")
    quietly("hes-mosaik", "run", "study/scenario.toml", "--set", "simulation.engine=fast")
    summary = json.loads((folder / "out" / "summary.json").read_bytes())
    if summary["steps"] != 7200 or not list(folder.glob("env/**/hes_mosaik/py.typed")):
        sys.exit(f"{kind}: the default run is incomplete, or py.typed is missing.")
    print(f"{kind}: the installed package runs, and scores {summary['score']:.4f}")


for kind in sys.argv[1:]:
    with tempfile.TemporaryDirectory() as name:
        check(kind, Path(name))
