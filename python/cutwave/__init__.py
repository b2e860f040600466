"""Shock waves that push, spin and throw rigid bodies.

`run` does what `cutwave run` does, `sweep` does it for many values, and a `Simulation` is stepped and steered:

>>> import cutwave
>>> simulation = cutwave.Simulation(cutwave.Case("lift_off", {"domain.cells": [100, 20]}))
>>> simulation.apply_load("cylinder", force=(0.0, 1.0))
>>> simulation.advance_to(0.1)
>>> simulation.bodies["cylinder"].velocity[1] > 0
True
>>> simulation.fields().density.shape
(20, 100)
"""

import os
import sys

from . import _native
from ._case import Case
from ._errors import CaseWarning, DeviceError, DiskError, Error, InputError, SimulationError
from ._readings import BlastMaps, BodyState, Conservation, Fields, GasState, Result, WallPressures
from ._simulation import Simulation, run
from ._sweep import sweep

__version__ = _native.VERSION
__all__ = [
    "BlastMaps",
    "BodyState",
    "Case",
    "CaseWarning",
    "Conservation",
    "DeviceError",
    "DiskError",
    "Error",
    "Fields",
    "GasState",
    "InputError",
    "Result",
    "Simulation",
    "SimulationError",
    "WallPressures",
    "run",
    "sweep",
]

# Outside a desktop session, Mesa's layer for choosing a device prints a false error. It is turned off unless the user
# steers it.
if sys.platform == "linux" and not any(
    map(os.environ.get, ["XDG_RUNTIME_DIR", "NODEVICE_SELECT", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"])
):
    os.environ["NODEVICE_SELECT"] = "1"
