//! Makes the bonded bodies of a case.

use crate::Result;
use crate::body::{BodySpec, Enclosure, Motion, World};
use crate::bonded::{Obstacle, SolidSpec, Solids, Surface, Surroundings};
use crate::coupling::Skins;
use crate::geometry::Outline;
use crate::setup::Setup;
use glam::DVec2;

/// The gas finds a crack once it is this many cells wide: well above the thinnest film that it holds.
const CRACK_WIDTH: f64 = 0.05;

/// Among the rigid bodies, a bonded one has a stand-in at the origin with no outline, which keeps its number.
pub fn rigid_specs(setup: &Setup) -> Vec<BodySpec> {
    let mut specs = setup.bodies.clone();
    for bonded in &setup.bonded {
        let spec = &mut specs[bonded.body];
        (spec.motion, spec.outline, spec.center) = (Motion::Fixed, Outline::default(), setup.grid.origin);
    }
    specs
}

/// `world` must be as at t = 0. A warning goes to `notices`.
pub fn skins(setup: &Setup, world: &World, enclosure: &Enclosure, notices: &mut Vec<String>) -> Result<Skins> {
    if setup.bonded.is_empty() {
        return Ok(Skins::default());
    }
    let (grid, mechanics) = (&setup.grid, setup.mechanics);
    let surface = |spec: &BodySpec| Surface {
        restitution: spec.restitution.unwrap_or(mechanics.restitution),
        friction: spec.friction.unwrap_or(mechanics.friction),
    };
    let parts: Vec<_> = (setup.bonded.iter())
        .map(|bonded| {
            let markers: Vec<_> =
                bonded.markers.iter().map(|marker| (marker.name.clone(), marker.at - grid.origin)).collect();
            let clamp = bonded.clamp.as_ref().map(|clamp| |center: DVec2| clamp.holds(center + grid.origin, 0.0));
            (setup.bodies[bonded.body].outline.translated(-grid.origin), clamp, markers)
        })
        .collect();
    let mut specs = Vec::new();
    for (bonded, (outline, clamp, markers)) in setup.bonded.iter().zip(&parts) {
        let body = &setup.bodies[bonded.body];
        specs.push(SolidSpec {
            name: &body.name,
            outline,
            density: body.mass / body.outline.moments().area,
            material: bonded.material,
            velocity: body.velocity.extend(body.angular_velocity),
            clamp: clamp.as_ref().map(|clamp| clamp as _),
            markers,
            ambient_pressure: ambient_pressure(setup, &body.outline),
            surface: surface(body),
        });
    }
    let rigid = world.bodies().iter().filter(|body| !body.outline.loops.is_empty());
    let from_origin = |axis: usize, walls: &Vec<[f64; 2]>| {
        walls.iter().map(|wall| wall.map(|at| at - grid.origin[1 - axis])).collect()
    };
    let surroundings = Surroundings {
        gravity: mechanics.gravity,
        size: grid.size,
        periodic: enclosure.periodic,
        walls: [0, 1].map(|axis| enclosure.walls[axis].each_ref().map(|walls| from_origin(axis, walls))),
        obstacles: rigid
            .map(|body| Obstacle {
                outline: body.outline.clone(),
                pose: body.position.extend(body.angle),
                surface: surface(&body.spec),
            })
            .collect(),
        load_time: 0.0,
        crack_width: CRACK_WIDTH * grid.spacing().min_element(),
    };
    let solids = Solids::new(&specs, &surroundings)?;
    notices.extend(solids.judge_cost(setup.end_time)?);
    Ok(Skins::new(solids, setup.bonded.iter().map(|bonded| bonded.body).collect()))
}

/// The least at a body's vertices at t = 0, so that a charge or a shock against it counts as a load.
fn ambient_pressure(setup: &Setup, outline: &Outline) -> f64 {
    let Setup { gas, grid, initial, .. } = setup;
    let pressure = |&point: &DVec2| {
        let place = grid.in_cells(point);
        let cell = [0, 1].map(|axis| (place[axis] as i64).clamp(0, grid.cells[axis] as i64 - 1));
        Some(gas.state(initial.cell(*gas, grid, cell).ok()?).pressure)
    };
    outline.loops.iter().flatten().filter_map(pressure).reduce(f64::min).unwrap_or(0.0)
}
