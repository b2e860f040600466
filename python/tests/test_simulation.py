"""Stepping, steering and reading."""

import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest

import cutwave


def state(simulation):
    arrays = [array.tobytes() for array in dataclasses.astuple(simulation.fields())]
    return simulation.time, dict(simulation.bodies), arrays


def test_a_load_gives_its_impulse_and_is_booked(blast, device):
    simulation = cutwave.Simulation(blast, device=device, precision="f64", threads=1)
    before, impulse = simulation.bodies, np.zeros(2)
    while not simulation.is_finished:
        force, start = np.array([-simulation.time, 0.5]), simulation.time
        simulation.apply_load("block", force=force, torque=0)
        simulation.step()
        impulse += (force + simulation.bodies["block"].force) * (simulation.time - start)
    assert simulation.time == 0.3 and before["block"].velocity == (0, 0)
    assert 3 * 0.12 * np.array(simulation.bodies["block"].velocity) == pytest.approx(impulse, abs=1e-12)
    assert max(dataclasses.astuple(simulation.conservation())) < 1e-12


def test_a_driven_body_keeps_the_last_velocity(blast, device):
    simulation = cutwave.Simulation(cutwave.Case(blast, {"bodies.block.motion": "driven"}), device=device)
    simulation.set_velocity("block", velocity=(1, 0), angular_velocity=2)
    assert simulation.bodies["block"].velocity == (1, 0)
    simulation.advance_to(0.1)
    simulation.set_velocity("block", velocity=(0, -0.5))
    simulation.finish()
    block = simulation.bodies["block"]
    assert (*block.position, block.angle) == pytest.approx((0.9, 0.45, 0.2), abs=1e-6)
    assert simulation.conservation().energy < 1e-5


def test_a_wave_that_is_set_from_arrays_is_carried_exactly(device):
    case = {
        "version": 1,
        "domain": {"x": [0, 1], "y": [0, 2], "cells": [24, 40]},
        "boundaries": dict.fromkeys(["left", "right", "bottom", "top"], "periodic"),
        "initial": [{"density": 1, "pressure": 1}],
        "time": {"end": 0.25},
    }
    simulation = cutwave.Simulation(case, device=device, precision="f64")
    x, y = np.meshgrid(simulation.fields().x, simulation.fields().y)

    def density(time):
        return 1 + 0.2 * np.sin(2 * np.pi * (x - time)) * np.cos(np.pi * (y + 0.5 * time))

    simulation.set_fields(density=np.asfortranarray(density(0)), velocity_x=np.ones(x.shape, int), velocity_y=-0.5)
    simulation.finish()
    assert simulation.fields().density == pytest.approx(density(0.25), abs=1e-5)
    assert simulation.conservation().momentum_x < 1e-12


def test_readings_are_those_of_the_files(blast, device):
    blast["output"]["blast_maps"] = {}
    result = cutwave.run(blast, out="a", device=device)
    simulation = cutwave.Simulation(blast, device=device)
    simulation.finish()
    np.testing.assert_equal(dataclasses.asdict(simulation.fields()), dataclasses.asdict(result.fields()))
    np.testing.assert_equal(dataclasses.asdict(simulation.blast_maps()), dict(np.load("a/blast_maps.npz")))
    wall, surface = simulation.wall_pressures("block"), result.table("surfaces/block")
    np.testing.assert_equal(
        [wall.point[:, 1], wall.normal[:, 0], wall.length, wall.pressure],
        [surface[name] for name in ["y", "normal_x", "length", "pressure"]],
    )
    assert simulation.probes["gauge"].pressure == result.table("probes/gauge")["pressure"][-1]
    assert (simulation.steps, simulation.safeguards()) == (result.summary["steps"], result.summary["safeguards"])
    assert 0 < simulation.time_step < 0.02


def test_bad_input_says_why_and_changes_nothing(blast, device):
    simulation, untouched = (cutwave.Simulation(blast, device=device) for _ in range(2))
    good = np.full((24, 36), 2.0)
    negative = good.copy()
    negative[23, 35] = -1
    for call, words in [
        (lambda: simulation.set_fields(pressure=good, density=good.T), r"density must have the shape .*\(24, 36\)"),
        (lambda: simulation.set_fields(density=good[0]), "shape"),
        (lambda: simulation.set_fields(pressure=good, density=negative), "row 23, column 35.*density must be positive"),
        (lambda: simulation.set_fields(velocity_x=np.nan), "finite"),
        (lambda: simulation.set_fields(pressure=good * 1j), "real numbers"),
        (lambda: simulation.set_fields(pressure=[[1, 2], [3]]), "pressure"),
        (lambda: simulation.apply_load("blok", force=(1, 1)), "blok.*block"),
        (lambda: simulation.apply_load(0, force=(1, 1)), "name"),
        (lambda: simulation.apply_load("block", force=(1, 1, 1)), "two numbers"),
        (lambda: simulation.apply_load("block", force=(1, 1), torque="1"), "torque"),
        (lambda: simulation.apply_load("block", force=(1, np.inf)), "finite"),
        (lambda: simulation.set_velocity("block", velocity=(1, 1)), "driven"),
        (lambda: simulation.advance_to(np.nan), "finite"),
        (lambda: simulation.bodies["blok"], "^there is no body named 'blok'. Choose from 'block'"),
        (lambda: simulation.wall_pressures("blok"), "blok"),
        (lambda: simulation.picture("heat"), "schlieren"),
        (simulation.blast_maps, "blast_maps"),
        (simulation.stop, "out="),
    ]:
        with pytest.raises(cutwave.InputError, match=words):
            call()
    assert "blok" not in simulation.bodies
    simulation.step()
    untouched.step()
    assert state(simulation) == state(untouched)


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        ("lift_of", {}, "lift_off"),
        (3, {}, "a name, a path or a dict"),
        ({"version": 1}, {}, "missing"),
        ({"title": {1}}, {}, "set"),
        ("sod", {"device": "tpu"}, "device must be"),
        ("sod", {"precision": 64}, "precision must be"),
        ("sod", {"threads": 0}, "threads must be"),
    ],
)
def test_a_bad_case_or_option_is_a_value_error(case, options, words):
    with pytest.raises(ValueError, match=words) as raised:
        cutwave.run(case, **options)
    assert isinstance(pickle.loads(pickle.dumps(raised.value)), cutwave.InputError)
    assert not Path("out").exists()


def test_a_case_takes_numpy_values_and_warns(blast):
    changes = {"domain.cells": np.array([6, 4]), "bodies.0.density": np.float32(2), "output": None}
    case = pickle.loads(pickle.dumps(cutwave.Case(blast, changes)))
    with pytest.warns(cutwave.CaseWarning, match="under-resolved") as caught:
        assert cutwave.Simulation(case).fields().density.shape == (4, 6)
    assert caught[0].filename == __file__


def test_a_saved_state_goes_on_bit_for_bit(blast, device):
    simulation = cutwave.Simulation(blast, device=device)
    simulation.apply_load("block", torque=0.05)
    simulation.advance_to(0.1)
    simulation.save("state")
    restored = cutwave.Simulation.restore(blast, Path("state"), device=device)
    simulation.finish()
    restored.finish()
    assert state(restored) == state(simulation)


def test_a_steered_run_is_recorded_and_resumed(blast):
    with cutwave.Simulation(blast, out="a", precision="f64") as simulation:
        simulation.apply_load("block", force=(0, 1))
        simulation.advance_to(0.1)
    assert simulation.stop().summary["status"] == "stopped"
    with pytest.raises(cutwave.InputError, match="stopped"):
        simulation.step()
    resumed = cutwave.Simulation.resume("a")
    resumed.advance_to(9)
    summary = cutwave.Result.load("a").summary
    block = summary["bodies"][0]
    assert (summary["status"], summary["time"]) == ("done", 0.3)
    assert block["mass"] * block["velocity_y"] == pytest.approx(block["impulse_y"] + 0.3, abs=1e-12)
    with pytest.raises(cutwave.InputError, match="not empty"):
        cutwave.run(blast, "a")
    assert cutwave.run(blast, "a", overwrite=True).summary["precision"] == "f32"


def test_a_failed_run_raises_and_keeps_its_results(blast):
    with pytest.raises(cutwave.SimulationError, match="not finite"):
        cutwave.run(cutwave.Case(blast, {"bodies.0.motion.prescribed.x": "0 * sqrt(0.1 - t)"}))
    assert cutwave.Result.load("out/case").summary["status"] == "failed"
