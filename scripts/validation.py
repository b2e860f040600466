"""Renews every figure and number of docs/validation.md. Run it by scripts/measure."""

import sys

import breaking
import independent_checks as checks
import paper_benchmarks as paper
import revolution
import robustness
import wall_checks as walls
from manual import renew

if __name__ == "__main__":
    sections = [paper.constant_flows, paper.piston, paper.double_mach, paper.lift_off, paper.published_lift_off]
    sections += [paper.flapping_doors, checks.shock_tubes, checks.riemann_and_step, checks.steady_shocks]
    sections += [walls.supersonic_vortex, walls.moving_vortex, walls.slow_gas, breaking.panel]
    sections += [revolution.bodies_of_revolution, revolution.tnt]
    sections += [checks.both_devices, robustness.random_scenes, robustness.quiet_scenes]
    renew("validation.md", {section.__name__: section for section in sections}, sys.argv[1:])
