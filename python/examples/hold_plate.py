"""A controller holds a hinged plate at 10 degrees to a Mach 2 stream. Usage: python hold_plate.py [FOLDER]"""

import math
import sys

import cutwave

TARGET = math.radians(10)
LENGTH, THICKNESS, MASS = 0.6, 0.01, 1.2
INERTIA = MASS * LENGTH**2 / 3  # about the hinge
RATE = 3.0  # at which the controller's error dies away

case = {
    "version": 1,
    "title": "A controller holds a hinged plate in a Mach 2 stream",
    "domain": {"x": [-0.3, 1.2], "y": [-0.5, 0.6], "cells": [75, 55]},
    "boundaries": {"left": "initial", "right": "outflow", "bottom": "far_field", "top": "far_field"},
    "initial": [{"density": 1.4, "velocity": [2, 0], "pressure": 1}],
    "bodies": [
        {
            "name": "plate",
            "motion": {"hinge": [0, 0]},
            "mass": MASS,
            "shape": {"rectangle": {"center": [LENGTH / 2, 0], "size": [LENGTH, THICKNESS]}},
        }
    ],
    "time": {"end": 6},
}

out = sys.argv[1] if len(sys.argv) > 1 else "out/hold_plate"
simulation = cutwave.Simulation(case, out=out, overwrite=True)
integral = torque = 0.0
while not simulation.is_finished:
    plate, start = simulation.bodies["plate"], simulation.time
    # Proportional, integral and derivative terms, with all three poles at -RATE. Only the integral sees the
    # target, so the plate does not overshoot.
    torque = INERTIA * (RATE**3 * integral - 3 * RATE**2 * plate.angle - 3 * RATE * plate.angular_velocity)
    simulation.apply_load("plate", torque=torque)
    simulation.step()
    integral += (TARGET - plate.angle) * (simulation.time - start)

# Ackeret's linear theory: the normal force coefficient is 4 angle / sqrt(M^2 - 1), and acts at mid-chord.
expected = 0.5 * 1.4 * 2**2 * 4 * TARGET / math.sqrt(2**2 - 1) * LENGTH**2 / 2
print(f"angle {math.degrees(simulation.bodies['plate'].angle):.2f} degrees")
print(f"torque {torque:.3f}, and by linear theory {expected:.3f}")
print(f"Open {out}/report.html")
