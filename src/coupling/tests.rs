//! Seeded property tests of the plans and the loads, with no device.

use super::*;
use crate::Case;
use crate::body::Enclosure;
use crate::cut::tests::ports_of;
use crate::cut::{Content, Lattice, PortLink, Side};
use crate::device::{FacetLinks, Scale, Status};
use crate::grid::HALO;
use fastrand::Rng;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// Bodies in a box of unit cells, coupled in the user's own units.
pub struct Rig {
    pub world: World,
    pub coupling: Coupling,
}

impl Rig {
    pub fn new(cells: [usize; 2], is_periodic: bool, bodies: Value) -> Self {
        Self::on_threads(1, cells, is_periodic, bodies)
    }

    fn on_threads(threads: usize, cells: [usize; 2], is_periodic: bool, bodies: Value) -> Self {
        let side = if is_periodic { "periodic" } else { "wall" };
        let case = json!({
            "domain": {"x": [0, cells[0]], "y": [0, cells[1]], "cells": cells},
            "boundaries": {"left": side, "right": side, "bottom": side, "top": side},
            "initial": [{"density": 1, "pressure": 1}],
            "bodies": bodies,
            "time": {"end": 1},
        });
        let setup = Case::from_json(&case.to_string()).unwrap().setup().clone();
        let (grid, periodic) = (setup.grid, [is_periodic; 2]);
        let world = World::new(
            &setup.bodies,
            setup.mechanics,
            Enclosure { grid, periodic, walls: setup.boundaries.walls(&grid) },
        )
        .unwrap();
        let moving: Vec<_> = bodies.as_array().unwrap().iter().map(|body| body["motion"] == "free").collect();
        let frame = Frame {
            gas: setup.gas,
            grid,
            spacing: DVec2::ONE,
            lattice: Lattice::new(cells, periodic).unwrap(),
            scale: Scale { density: 1.0, speed: 1.0, length: 1.0 },
            depth_unit: 1.0,
            cfl: 0.5,
            is_wall: vec![!is_periodic; 2 * (cells[0] + cells[1])],
            dynamic: moving.clone(),
            thinnest_films: moving.iter().map(|&moves| THINNEST_FILM * f64::from(moves)).collect(),
            moving,
            probes: Vec::new(),
        };
        Self {
            coupling: Coupling::new(frame, world.bodies(), Skins::default(), Workers::new(Some(threads)).unwrap())
                .unwrap(),
            world,
        }
    }

    /// A spinning star, whose spikes may be thinner than a cell, anywhere in the box.
    fn star(seed: u64, is_periodic: bool) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut signed = |size: f64| size * (2.0 * random.f64() - 1.0);
        let (center, count) = (DVec2::new(8.0 + signed(8.0), 7.0 + signed(7.0)), 4 + seed % 9);
        let corner = |index| {
            let angle = std::f64::consts::TAU * (index as f64 + signed(0.3)) / count as f64;
            (center + (3.0 + signed(2.8)) * DVec2::from_angle(angle)).to_array()
        };
        let shape = json!({"polygon": (0..count).map(corner).collect::<Vec<_>>()});
        let (velocity, spin) = ([signed(0.25), signed(0.25)], signed(0.04));
        let body =
            json!({"motion": "free", "density": 3, "velocity": velocity, "angular_velocity": spin, "shape": shape});
        Self::new([16, 14], is_periodic, json!([body]))
    }

    /// Moves the bodies for a unit of time, with this sample on every facet.
    fn push(&mut self, sample: WallPressure) {
        let band = &self.coupling.band;
        let probes = vec![Conserved::new(1.0, 0.0, 0.0, 1e-9); band.probes.len()];
        let log = StepLog {
            status: Status::Stepped,
            dt: 1.0,
            probes,
            samples: vec![sample; band.facets.len()],
            ..StepLog::default()
        };
        self.coupling.push_bodies(&mut self.world, &log, 0.0).unwrap();
    }
}

fn stars() -> impl Iterator<Item = (u64, Rig)> {
    (0..200).map(|seed| (seed, Rig::star(seed, seed % 2 == 0)))
}

#[test]
fn each_port_knows_what_lies_along_its_line() {
    for (seed, Rig { coupling: Coupling { mesh, band, .. }, .. }) in stars() {
        let ports = |piece| ports_of(&mesh, VolumeId::piece(piece)).into_iter().zip(&band.ports[band.ports_of(piece)]);
        for (port, link) in (0..band.piece_count()).flat_map(ports) {
            let (mut gap, mut next) = (0, port.beyond);
            while let Some(cell) = next.filter(|volume_id| volume_id.is_whole() && gap < PortLink::LONGEST_GAP) {
                (gap, next) = (
                    gap + 1,
                    ports_of(&mesh, cell).iter().find(|next| next.side == port.side).and_then(|port| port.beyond),
                );
            }
            let far = (link.far() < PortLink::SHUT).then(|| VolumeId::piece(link.far()));
            assert!(link.gap() == gap && (gap == PortLink::LONGEST_GAP || far == next), "seed {seed}: {port:?}");
        }
    }
}

#[test]
fn the_runs_hold_each_piece_once_and_fill_the_tape() {
    for (seed, Rig { coupling: Coupling { band, .. }, .. }) in stars() {
        for axis in 0..2 {
            let link = |piece, end| band.stencil_port(piece, Side::new(axis, end)).map(|port| band.ports[port]);
            let (mut visits, mut length) = (vec![0; band.piece_count()], 0);
            for run in &band.runs[axis] {
                assert_eq!(run.start as usize, length, "seed {seed}");
                let pieces = std::iter::successors(Some(run.first()), |&piece| {
                    (run.pieces() > 1).then(|| link(piece, 1)?.neighbour())?
                });
                let pieces: Vec<_> = pieces.take(run.pieces()).collect();
                pieces.iter().for_each(|&piece| visits[piece] += 1);
                let claim =
                    |piece: Option<&usize>, end| piece.and_then(|&piece| link(piece, end)).map_or(0, PortLink::claim);
                length += claim(pieces.first(), 0) + pieces.len() + claim(pieces.last(), 1) + 2 * HALO;
            }
            assert!(
                length == band.tape_lengths[axis] as usize && visits.iter().all(|&count| count == 1),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn both_sides_of_a_joint_name_each_other() {
    for (seed, Rig { coupling: Coupling { mesh, band, .. }, .. }) in stars() {
        let beyond = |facet: usize, end| {
            let port = band.facets[facet].joint(end).checked_sub(FacetLinks::FIRST_PORT)?;
            band.ports[band.ports_of(mesh.facet(facet).piece).start + port].neighbour()
        };
        let mut stretches = Vec::new();
        mesh.list_stretches(&mut stretches);
        let order = stretches.iter().flat_map(|stretch| stretch.facets.clone());
        for (last, next) in order.clone().zip(order.cycle().skip(1)) {
            let [from, to] = [last, next].map(|facet| mesh.facet(facet).piece);
            let named = (beyond(last, 1), beyond(next, 0));
            assert!(named == (None, None) || named == (Some(to), Some(from)), "seed {seed}");
            assert!(seed % 2 == 1 || band.facets[last].joint(1) != FacetLinks::LOOSE, "seed {seed}");
        }
    }
}

#[test]
fn uniform_pressure_does_not_load_a_body_however_it_moves_or_is_covered() {
    for (seed, mut rig) in stars() {
        rig.push(WallPressure { pressure: 7.0, impedance: 0.0 });
        assert!(rig.coupling.felt_loads()[0].length() < 1e-11, "seed {seed}: {}", rig.coupling.felt_loads()[0]);
    }
}

#[test]
fn the_gas_resists_a_change_of_speed_by_the_trapezoidal_rule() {
    let block = json!({"motion": "free", "mass": 100, "shape": {"rectangle": {"center": [8.2, 7.3], "size": [4, 3]}}});
    let mut rig = Rig::new([16, 14], false, json!([block]));
    let band = &rig.coupling.band;
    // Only the left face has a pressure, and both faces across x have an impedance.
    let sample = |[from, to]: &[DVec2; 2]| WallPressure { pressure: f64::from(to.y < from.y - 1e-9), impedance: 2.0 };
    let log = StepLog {
        status: Status::Stepped,
        dt: 0.5,
        samples: (0..band.facets.len()).map(|facet| sample(&band.ends(facet))).collect(),
        ..StepLog::default()
    };
    rig.coupling.push_bodies(&mut rig.world, &log, 0.0).unwrap();
    let exact = 0.5 * 3.0 / (100.0 + 0.5 * 0.5 * 2.0 * 6.0);
    assert!((rig.world.bodies()[0].velocity.x - exact).abs() < 1e-12);
    assert!((rig.coupling.update.strides[0].gain.x - 0.5 * exact).abs() < 1e-12);
}

#[test]
fn groups_hold_all_gas_once_and_swept_gas_is_only_traded() {
    for (seed, mut rig) in stars().step_by(2) {
        for _ in 0..5 {
            rig.push(WallPressure::default());
            assert_eq!(rig.coupling.move_walls(rig.world.bodies()).unwrap().lost_quads, 0);
            let Coupling { mesh, draft: Draft { mesh: last_mesh, .. }, band, update, .. } = &rig.coupling;
            assert!(rig.coupling.is_grouped_by(&band.groups), "seed {seed}");
            assert_eq!(update.donors.iter().filter(|donor| !donor.is_whole()).count(), last_mesh.pieces.count());
            let volume = |mesh: &CutMesh, volume_ids: &[VolumeId]| {
                volume_ids.iter().map(|&volume_id| mesh.volume_of(volume_id)).sum::<f64>()
            };
            assert!(
                (volume(mesh, &band.groups.members) - volume(last_mesh, &update.donors)).abs() < 1e-10,
                "seed {seed}"
            );
            for &gas in &update.swept {
                let traded = update.swept.iter().zip(&update.volumes).filter(|(other, _)| **other == gas);
                assert!(traded.map(|(_, volume)| volume).sum::<f64>().abs() < 1e-14, "seed {seed}");
            }
        }
    }
}

/// Discs and blocks that drift and spin among each other, and one large disc.
fn crowd(seed: u64, threads: usize) -> Rig {
    let mut random = Rng::with_seed(seed);
    let mut signed = |size: f64| size * (2.0 * random.f64() - 1.0);
    let mut body = |index: usize| {
        let center = [4.0 + 7.0 * (index % 8) as f64 + signed(0.3), 4.0 + 7.0 * (index / 8) as f64 + signed(0.3)];
        let shape = match index {
            24 => json!({"circle": {"center": [30.0 + signed(1.0), 52.0], "radius": 27.0 + signed(1.0), "sides": 300}}),
            _ if index.is_multiple_of(3) => {
                json!({"rectangle": {"center": center, "size": [5.5, 2.0 + signed(1.8)], "angle": signed(3.0)}})
            }
            _ => json!({"circle": {"center": center, "radius": 3.0 + signed(0.1)}}),
        };
        let (velocity, spin) = ([signed(0.2), signed(0.2)], signed(if index == 24 { 0.004 } else { 0.04 }));
        json!({"motion": "free", "density": 3, "velocity": velocity, "angular_velocity": spin, "shape": shape})
    };
    Rig::on_threads(threads, [61, 83], seed.is_multiple_of(2), Value::Array((0..25).map(&mut body).collect()))
}

#[test]
fn the_plans_do_not_depend_on_the_threads() {
    for seed in 0..4 {
        let mut rigs = [1, 2, 3].map(|threads| crowd(seed, threads));
        for step in 0..25 {
            let plans = rigs.each_mut().map(|rig| {
                rig.push(WallPressure { pressure: 0.1, impedance: 0.2 });
                rig.coupling.move_walls(rig.world.bodies()).unwrap();
                let Coupling { band, update, .. } = &rig.coupling;
                let numbers = [band.numbers().concat(), update.numbers().concat()].concat();
                ([band.words().concat(), update.words().concat()].concat(), numbers)
            });
            assert!(plans[0] == plans[1] && plans[0] == plans[2], "seed {seed}, step {step}");
        }
        let tasks = rigs.map(|rig| rig.coupling.mesh.bundles[0].len());
        assert!(tasks[0] == 1 && tasks[1] > 1 && tasks[2] > 1 && tasks[1] != tasks[2], "not three splits: {tasks:?}");
    }
}

/// For each group, by its old and new gas, the volume that it gains of each other gas. Gas is named
/// by its cell and its place in that.
type Trades = BTreeMap<[Vec<(u32, usize)>; 2], BTreeMap<(u32, usize), f64>>;

fn trades_of(Coupling { mesh, draft, band, update, .. }: &Coupling) -> Trades {
    let name = |mesh: &CutMesh, gas: VolumeId| {
        (mesh.cell_of(gas), mesh.volume_ids_in(mesh.cell_of(gas)).position(|other| other == gas).unwrap())
    };
    let names = |mesh, list: &[VolumeId]| {
        Vec::from_iter(std::collections::BTreeSet::from_iter(list.iter().map(|&gas| name(mesh, gas))))
    };
    let group = |group: usize| {
        let mut gains = BTreeMap::new();
        for index in update.transfers_of(group) {
            *gains.entry(name(&draft.mesh, update.swept[index])).or_default() += update.volumes[index];
        }
        gains.retain(|_, volume: &mut f64| volume.abs() > 1e-12);
        ([names(&draft.mesh, update.donors_of(group)), names(mesh, band.groups.members_of(group))], gains)
    };
    (0..band.groups.count())
        .map(group)
        .filter(|([old, new], gains)| old != new || old.len() > 1 || !gains.is_empty())
        .collect()
}

#[test]
fn the_shortcuts_for_regular_pieces_change_no_group() {
    let (mut groups, mut unlike) = (0, 0);
    for seed in 0..6 {
        let mut rigs = [crowd(seed, 1), crowd(seed, 1)];
        rigs[1].coupling.draft.cutter.census.is_general = true;
        for step in 0..20 {
            let [quick, general] = rigs.each_mut().map(|rig| {
                rig.push(WallPressure::default());
                rig.coupling.move_walls(rig.world.bodies()).unwrap();
                trades_of(&rig.coupling)
            });
            assert!(rigs[0].coupling.band.regular_count() > 500 && rigs[1].coupling.band.regular_count() == 0);
            assert!(quick.keys().eq(general.keys()), "seed {seed}, step {step}");
            let total = |gains: &BTreeMap<_, f64>| gains.values().sum::<f64>();
            for (quick, general) in quick.values().zip(general.values()) {
                groups += 1;
                unlike +=
                    usize::from((total(quick) - total(general)).abs() > 1e-11 || !quick.keys().eq(general.keys()));
            }
        }
    }
    // Where walls meet, groups settle up in the order of their numbers.
    assert!(groups > 50_000 && unlike < groups / 200, "{unlike} of {groups}");
}

#[test]
fn the_sums_over_bundles_are_those_of_each_facets_lever() {
    for seed in 0..4 {
        let Rig { world, coupling: Coupling { frame, mesh, band, workers, .. } } = &crowd(seed, 2);
        let mut random = Rng::with_seed(seed);
        let samples = Vec::from_iter(
            band.facets.iter().map(|_| WallPressure { pressure: random.f64(), impedance: random.f64() }),
        );
        let situation = Situation { frame, mesh, band, bodies: world.bodies(), samples: &samples, dt: 0.7 };
        let mut summer = sums::Summer::default();
        summer.sum(situation, workers);
        for (number, facet) in mesh.facets() {
            let (lever, sums) = (situation.wall(facet.piece, number).lever(0.7), &mut summer.sums[facet.body]);
            sums.force += samples[number].pressure * lever;
            sums.damping[1].y -= samples[number].impedance * lever.y * lever.z / lever.truncate().length();
        }
        assert!(summer.sums.iter().all(|sums| sums.force.length() + sums.damping[1].y.abs() < 1e-11), "seed {seed}");
    }
}

#[test]
fn a_wall_that_leaps_over_cells_leaves_none_of_them_behind() {
    let disc = json!({"circle": {"center": [10.2, 9.4], "radius": 6}});
    let mut rig =
        Rig::new([40, 20], false, json!([{"motion": "free", "density": 3, "velocity": [2.6, 0], "shape": disc}]));
    rig.push(WallPressure::default());
    rig.coupling.move_walls(rig.world.bodies()).unwrap();
    let Coupling { mesh, draft, band, update, .. } = &rig.coupling;
    for cell in (0..800).map(|index| mesh.lattice.id([index % 40, index / 40])) {
        let (old, new) = (draft.mesh.content(cell), mesh.content(cell));
        assert_eq!(update.covered.contains(&cell), old != Content::Solid && new == Content::Solid);
        assert!(new != Content::Gas || old == Content::Gas || band.groups.members.contains(&VolumeId::whole(cell)));
        assert!(old != Content::Gas || new == Content::Gas || update.donors.contains(&VolumeId::whole(cell)));
    }
}

#[test]
fn half_cells_that_face_each_other_become_one_group() {
    let slab = |y: f64| json!({"shape": {"rectangle": {"center": [4, y], "size": [20, 4]}}});
    let Coupling { mesh, band, .. } = Rig::new([8, 8], false, json!([slab(1.45), slab(6.55)])).coupling;
    assert_eq!((mesh.pieces.count(), band.groups.count()), (16, 8));
}

#[test]
fn a_diagonal_wall_that_advances_keeps_its_groups_small() {
    let shape = json!({"polygon": [[2, 2], [38, 2], [2, 38.3]]});
    let wedge = json!({"motion": "free", "density": 3, "velocity": [0.13, 0.09], "shape": shape});
    let mut rig = Rig::new([48, 48], false, json!([wedge]));
    for _ in 0..20 {
        rig.push(WallPressure { pressure: 0.0, impedance: 0.0 });
        rig.coupling.move_walls(rig.world.bodies()).unwrap();
        let groups = &rig.coupling.band.groups;
        assert!((0..groups.count()).all(|group| groups.members_of(group).len() <= 6));
    }
}
