"""The SoC policies, a file each. own.py runs a user's function as one."""

from hes_mosaik.control.policies.base import Policy
from hes_mosaik.control.policies.steer import Steer
from hes_mosaik.control.policies.taper import Taper

#: The names that `control.soc_policy` takes.
POLICIES: dict[str, type[Policy]] = {
    "none": Policy,
    "taper": Taper,
    "steer": Steer,
}
