"""Exact solutions for a perfect gas with gamma = 1.4."""

from collections.abc import Callable

import numpy as np

from manual import Array

GAMMA = 1.4


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Of a rising function, by bisection."""
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (low, middle) if function(middle) > 0 else (middle, high)
    return low


def sod_density(speed: Array) -> Array:
    """On the rays x / t = speed, between (1, 0, 1) on the left and (0.125, 0, 0.1) on the right."""
    sound = GAMMA**0.5

    def behind_fan(pressure: float) -> float:
        return float(5 * sound * (1 - pressure ** (1 / 7)))

    star = root(lambda p: (p - 0.1) * (2 / (0.125 * (2.4 * p + 0.04))) ** 0.5 - behind_fan(p), 0.1, 1)
    shocked = 0.125 * (6 * star + 0.1) / (star + 0.6)
    fan = np.clip((5 - speed / sound) / 6, star ** (1 / 7), 1) ** 5
    contact = behind_fan(star)
    return np.where(speed < contact, fan, np.where(speed < contact * shocked / (shocked - 0.125), shocked, 0.125))


def oblique_shock(mach: float, deflection: float) -> tuple[float, float]:
    """The weak shock's angle and its pressure ratio."""

    def turn(wave: float) -> float:
        rise = 2 / np.tan(wave) * ((mach * np.sin(wave)) ** 2 - 1)
        return float(np.arctan(rise / (mach**2 * (GAMMA + np.cos(2 * wave)) + 2)))

    wave = root(lambda wave: turn(wave) - deflection, float(np.arcsin(1 / mach)), 1.1)
    return wave, float((7 * (mach * np.sin(wave)) ** 2 - 1) / 6)


def pitot_ratio(mach: float) -> float:
    """Rayleigh's stagnation pressure behind a normal shock, over the free stream's."""
    return float((1.2 * mach**2) ** 3.5 * (6 / (7 * mach**2 - 1)) ** 2.5)


def supersonic_vortex_density(radius: Array) -> Array:
    """With density 1 and Mach number 2.25 at radius 1."""
    return np.asarray((1 + 0.2 * 2.25**2 * (1 - np.maximum(radius, 0.9) ** -2.0)) ** 2.5)
