"""The tests run against the installed package, in a scratch folder."""

import time

import pytest


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["cpu", "gpu"])
def device(request):
    return request.param


@pytest.fixture
def blast():
    """A blast that turns a block."""
    return {
        "version": 1,
        "domain": {"x": [0, 1.5], "y": [0, 1], "cells": [36, 24]},
        "boundaries": dict.fromkeys(["left", "right", "bottom", "top"], "wall"),
        "initial": [
            {"density": 1, "pressure": 1},
            {"where": "(x - 0.3)^2 + (y - 0.35)^2 < 0.04", "density": 2, "pressure": 10},
        ],
        "bodies": [
            {
                "name": "block",
                "motion": "free",
                "density": 3,
                "shape": {"rectangle": {"center": [0.8, 0.55], "size": [0.3, 0.4], "angle": "20deg"}},
            }
        ],
        "time": {"end": 0.3},
        "output": {"probes": [{"name": "gauge", "at": [0.6, 0.1]}]},
    }


@pytest.fixture
def endless(blast):
    blast["bodies"][0]["motion"] = "fixed"
    return blast | {"time": {"end": 1e4}}


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.005)

    return wait
