//! What an axisymmetric case may hold, and what its bodies become.

use super::fault::{Checked, Fault, each, require};
use super::format::{Boundary, Document, Side};
use super::format_body::{self as format, Body};
use super::values::Formula;
use crate::body::{BodySpec, Motion};
use glam::DVec2;

const ONLY_ALONG: &str = "a body of revolution moves only along its axis, which is x";
const CANNOT_TURN: &str = "a body of revolution cannot turn in the plane, since it would leave its axis";

/// Refuses all that would break the symmetry about the x axis.
pub fn check(document: &Document) -> Checked<()> {
    let inner = document.domain.y.0[0];
    require(
        inner >= 0.0,
        "domain.y",
        format_args!(
            "is the radius in an axisymmetric case, so cannot be negative, but starts at {inner}. Start it at 0: the other half is its mirror image"
        ),
    )?;
    let sides = &document.boundaries;
    for (key, side) in [("boundaries.bottom", &sides.bottom), ("boundaries.top", &sides.top)] {
        require(
            !matches!(side, Side::Whole(Boundary::Periodic)),
            key,
            "cannot be periodic in an axisymmetric case, where y is the radius. Choose another kind",
        )?;
    }
    let is_wall = match &sides.bottom {
        Side::Whole(whole) => matches!(whole, Boundary::Wall),
        Side::Parts(parts) => parts.iter().all(|part| matches!(part.boundary, Boundary::Wall)),
    };
    require(
        inner > 0.0 || is_wall,
        "boundaries.bottom",
        "is the axis, since domain.y starts at 0, and nothing crosses it. Remove this entry",
    )?;
    require(document.gravity[1] == 0.0, "gravity", format_args!("is radial, but {ONLY_ALONG}. Write [g, 0]"))?;
    each("bodies", &document.bodies, check_body).map(drop)
}

fn check_body(body: &Body) -> Checked<()> {
    let cure = "is in plane strain, so cannot be in an axisymmetric case. Remove it, or domain.symmetry";
    require(body.material.is_none(), "material", cure)?;
    let axial = |key: &str, radial: f64| {
        require(radial == 0.0, key, format_args!("has a radial part, but {ONLY_ALONG}. Make its y zero"))
    };
    let is_zero = |formula: &Formula| formula.compile("", &["t"]).is_ok_and(|path| path.as_constant() == Some(0.0));
    let still = |key: &str, holds: bool| require(holds, key, format_args!("{CANNOT_TURN}. Remove it"));
    match &body.motion {
        format::Motion::Hinge(_) => {
            return Err(Fault::new(
                "motion.hinge",
                format_args!("{CANNOT_TURN}. Make it \"free\", which moves it along the axis"),
            ));
        }
        format::Motion::Slide(direction) => axial("motion.slide", direction.0[1])?,
        format::Motion::Prescribed { y, angle, .. } => {
            require(is_zero(y), "motion.prescribed.y", format_args!("is radial, but {ONLY_ALONG}. Remove it"))?;
            still("motion.prescribed.angle", is_zero(angle))?;
        }
        format::Motion::Fixed | format::Motion::Free | format::Motion::Driven => {}
    }
    axial("velocity", body.velocity[1])?;
    still("angular_velocity", body.angular_velocity.0 == 0.0)?;
    still("torsion_spring", body.torsion_spring.is_none())?;
    let stream = body.reference.as_ref().map_or(0.0, |reference| reference.velocity.0[1]);
    require(stream == 0.0, "reference.velocity", "must be along the axis in an axisymmetric case. Make its y zero")
}

/// Turns a body of the plane into the whole ring, whose centre is on the axis.
pub fn revolve(spec: &mut BodySpec, given: &Body) -> Checked<()> {
    spec.outline = spec.outline.revolved();
    require(
        !spec.outline.loops.is_empty(),
        "shape",
        format_args!(
            "\"{}\" lies wholly below the axis, but y is the radius and cannot be negative. Draw it at y above 0",
            spec.name
        ),
    )?;
    let (volume, center) = spec.outline.ring();
    spec.center = DVec2::new(center, 0.0);
    if let Some(density) = &given.density {
        spec.mass = density.0 * volume;
        require(
            spec.mass.is_normal(),
            "",
            format_args!("its mass ({:e}) is too extreme to compute with. Use other units", spec.mass),
        )?;
    }
    if matches!(spec.motion, Motion::Free) {
        spec.motion = Motion::Slide(DVec2::X);
    }
    for (spring, given) in spec.springs.iter_mut().zip(&given.springs).filter(|(_, given)| given.attach.is_none()) {
        spring.attach = spring.anchor.with_x(center);
        if given.rest_length.is_none() {
            spring.rest_length = spring.attach.distance(spring.anchor);
        }
    }
    Ok(())
}
