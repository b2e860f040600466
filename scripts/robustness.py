"""The seeded random scenes."""

import os
import subprocess

from manual import ROOT, table


def last_lines(flags: str, count: int) -> list[str]:
    """A row of what the example reports. RANDOM_SCENES may name one that is already built."""
    build = ["cargo", "run", "--quiet", "--release", "--example", "random_scenes", "--"]
    command = ([os.environ["RANDOM_SCENES"]] if "RANDOM_SCENES" in os.environ else build) + flags.split()
    lines = subprocess.run(command, cwd=ROOT, check=False, capture_output=True, text=True).stdout.splitlines()[-count:]
    return [f"`{flags}`", lines[0].split(" scenes")[0], *(line.split(": ")[1] for line in lines[1:])]


def random_scenes() -> str:
    choices = ["--count 15000", "--precision f32 --count 300", "--axisymmetric --count 300", "--device gpu --count 40"]
    choices.append("--kind breaking --count 200")
    head = ["Flags", "Passed", "Mass error", "Momentum or energy error", "Scenes that remixed", "That joined a pocket"]
    return table(head, [last_lines(flags, 5) for flags in choices])


def quiet_scenes() -> str:
    choices = ["--kind quiet", "--kind quiet --axisymmetric --count 100", "--kind stream --count 40"]
    return table(["Flags", "Passed", "Most of the sound's energy left"], [last_lines(flags, 2) for flags in choices])
