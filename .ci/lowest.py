"""Prints the lowest versions that setup.cfg allows, as constraints for pip."""

import configparser
import re
from pathlib import Path

#: For these the lowest series is tested, at its latest patch.
ANY_PATCH = ("mosaik", "pandapower", "pandas", "pydantic", "python-dateutil", "tqdm")

setup = configparser.ConfigParser()
setup.read(Path(__file__).resolve().parent.parent / "setup.cfg")
for name, version in re.findall(r"^([\w-]+)>=([\d.]+)", setup["options"]["install_requires"], re.M):
    print(f"{name}=={version}.*" if name in ANY_PATCH else f"{name}=={version}")
