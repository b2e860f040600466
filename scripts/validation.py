"""Renews every figure and number of docs/validation.md. Run it by scripts/measure."""

import sys

import independent_checks as checks
import paper_benchmarks as paper
from manual import renew

if __name__ == "__main__":
    sections = [paper.constant_flows, paper.piston, paper.double_mach, paper.lift_off, paper.flapping_doors]
    sections += [checks.shock_tubes, checks.riemann_and_step, checks.steady_shocks, checks.supersonic_vortex]
    sections += [checks.both_devices, checks.random_scenes]
    renew("validation.md", {section.__name__: section for section in sections}, sys.argv[1:])
