//! Drives the CPU device by hand, at each SIMD level that this machine has.

use super::*;
use crate::coupling::tests::Rig;
use crate::cut::{Content, Volume};
use crate::gas::State;
use glam::DVec2;
use serde_json::json;

const AIR: Gas = Gas { gamma: 1.4 };
const CELLS: [usize; 2] = [37, 29];

fn levels() -> Vec<Level> {
    let (best, mut levels) = (Level::new(), vec![Level::baseline()]);
    #[cfg(target_arch = "x86_64")]
    levels.extend([best.as_sse4_2().map(Level::Sse4_2), best.as_avx2().map(Level::Avx2)].into_iter().flatten());
    levels.push(best);
    levels
}

/// A device in f64 that holds `gas` round a fixed disc, in a box of walls.
fn filled(level: Level, gas: impl Fn(DVec2) -> Conserved) -> (Box<dyn Device>, Rig) {
    let rig = Rig::new(CELLS, false, json!([{"shape": {"circle": {"center": [17.3, 13.6], "radius": 6.1}}}]));
    let (coupling, lattice) = (&rig.coupling, rig.coupling.mesh.lattice);
    let constants = Constants { lattice, gamma: AIR.gamma, cfl: 0.5, aspect: 1.0, blast_gauge: None };
    let mut device = open_at(level, constants, true, &Workers::new(Some(1)).unwrap()).unwrap().0;
    let faces = vec![(GhostKind::Wall, 0); 2 * (CELLS[0] + CELLS[1])];
    device.set_ghosts(&GhostTable { faces, ..GhostTable::default() }).unwrap();
    device.set_walls(&coupling.update, &coupling.band).unwrap();
    let corner = |index: [usize; 2]| DVec2::from(index.map(|index| index as f64));
    let cell = |index: [usize; 2]| {
        let cover = match coupling.mesh.content(lattice.id(index)) {
            Content::Gas => Cover::Open,
            Content::Cut(_) => Cover::Cut,
            Content::Solid => Cover::Solid,
        };
        Cell { state: gas(corner(index) + 0.5), shock: [0; 2], cover }
    };
    let cells: Vec<_> =
        (0..CELLS[1]).flat_map(|row| (0..CELLS[0]).map(move |column| [column, row])).map(cell).collect();
    device.write_rows(0, &cells).unwrap();
    let pieces = coupling
        .band
        .cells
        .iter()
        .zip(&coupling.band.shapes)
        .map(|(&cell, shape)| gas(corner(lattice.index(cell)) + 0.5 + shape.centroid));
    device.write_pieces(&pieces.collect::<Vec<_>>()).unwrap();
    device.refit_slopes().unwrap();
    device.set_rate(4.0).unwrap();
    (device, rig)
}

fn take_steps(device: &mut dyn Device, count: usize) -> Vec<StepLog> {
    device.start_batch(Batch { time: 0.0, remaining: 1e9, longest_step: 1e9 }).unwrap();
    for step in 0..count {
        device.begin_step(step % 2, false).unwrap();
        device.finish_step().unwrap();
    }
    let mut logs = Vec::new();
    device.collect(&mut logs).unwrap();
    logs
}

fn still(density: f64, pressure: f64) -> Conserved {
    AIR.conserved(State { density, velocity: DVec2::ZERO, pressure })
}

#[test]
fn slopes_fit_linear_gas_exactly_and_the_wall_gets_its_own_pressure() {
    let exact = Slope([Conserved::new(0.01, 0.0, 0.0, 0.02), Conserved::new(-0.02, 0.0, 0.0, 0.01)]);
    let (mut device, rig) = filled(Level::new(), |point| still(2.0, 1.0) + exact.over(point));
    for slope in device.read_slopes().unwrap() {
        assert!(slope.0.iter().zip(exact.0).all(|(found, exact)| found.abs_diff_eq(exact, 1e-13)), "{slope:?}");
    }
    // With no time for the gas to start moving.
    device.set_rate(1e12).unwrap();
    let mesh = &rig.coupling.mesh;
    for ((_, facet), sample) in mesh.facets().zip(&take_steps(&mut *device, 1)[0].samples) {
        let middle = facet.image.as_dvec2() + facet.middle();
        assert!((sample.pressure - 1.0 - 0.4 * exact.over(middle).w).abs() < 1e-12);
    }
}

#[test]
fn a_group_beside_a_shock_has_no_slope() {
    let (mut device, rig) =
        filled(Level::new(), |point| still(1.0, if point.x < 17.0 { 10.0 } else { 1.0 + 0.01 * point.y }));
    let (band, slopes) = (&rig.coupling.band, device.read_slopes().unwrap());
    for (group, slope) in slopes.iter().enumerate() {
        let Volume::Piece(piece) = band.groups.members_of(group)[0].volume() else { unreachable!() };
        let column = rig.coupling.mesh.lattice.index(band.cells[piece])[0];
        assert!(column == 18 || (slope.0 == [Conserved::ZERO; 2]) == (column < 18), "in column {column}: {slope:?}");
    }
}

#[test]
fn every_simd_level_gives_the_same_blast() {
    let blast = |point: DVec2| still(1.0, 1.0 + 6.0 * (-0.05 * point.distance_squared(DVec2::new(7.0, 9.0))).exp());
    let results = levels().into_iter().map(|level| {
        let (mut device, _) = filled(level, blast);
        assert!(take_steps(&mut *device, 40).iter().all(|log| log.status == Status::Stepped));
        let cells = device.read_rows(0..CELLS[1]).unwrap();
        cells.iter().filter(|cell| cell.cover != Cover::Solid).map(|cell| cell.state).collect::<Vec<_>>()
    });
    let results: Vec<_> = results.collect();
    for other in &results[1..] {
        // Only the fused multiply-add differs.
        assert!(results[0].iter().zip(other).all(|(first, other)| first.abs_diff_eq(*other, 1e-6)));
    }
}
