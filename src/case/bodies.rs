//! Checks the bodies, and works out their mass and their copies.

use super::fault::{Checked, Fault, each, require};
use super::format_body::{self as format, Body, Repeat};
use super::limits::BODIES;
use super::materials;
use super::plan::Reference;
use super::revolution::revolve;
use super::shapes::{Shaper, check_sides};
use super::values::{Angle, Formula, Name, region};
use crate::body::{BodySpec, Motion, Spring, TorsionSpring};
use crate::grid::Symmetry;
use crate::setup::BondedSpec;
use glam::DVec2;
use rustc_hash::FxHashSet;

/// Names that become file names, which some systems do not tell apart by case.
#[derive(Default)]
pub struct Names(FxHashSet<String>);

impl Names {
    pub fn claim(&mut self, name: &str) -> Checked<()> {
        require(
            self.0.insert(name.to_lowercase()),
            "name",
            format_args!("\"{name}\" is used twice (upper and lower case count as the same). Rename one"),
        )
    }
}

/// Every body, copies included, its reference values, and those that have a material.
type Bodies = (Vec<BodySpec>, Vec<Option<Reference>>, Vec<BondedSpec>);

pub fn bodies(given: &mut [Body], mut shaper: Shaper, symmetry: Symmetry, end_time: f64) -> Checked<Bodies> {
    check_sides(given.iter().flat_map(|body| body.holes.iter().chain([&body.shape])))
        .map_err(|fault| fault.under("bodies"))?;
    let (mut specs, mut references, mut names) = (Vec::new(), Vec::new(), Names::default());
    let (mut bonded, mut marker_names) = (Vec::new(), Names::default());
    each("bodies", given.iter_mut().enumerate(), |(index, body)| {
        let name = body.name.get_or_insert_with(|| Name(format!("body_{index}"))).0.clone();
        bonded.extend(materials::bonded(body, specs.len(), &mut marker_names)?);
        let spec = spec(body, name, &mut shaper, end_time)?;
        let mut copies = match &body.repeat {
            Some(repeat) => copies(&spec, repeat, &mut shaper).map_err(|fault| fault.under("repeat"))?,
            None => vec![spec],
        };
        if symmetry == Symmetry::Axisymmetric {
            copies.iter_mut().try_for_each(|copy| revolve(copy, body))?;
        }
        copies.iter().try_for_each(|copy| names.claim(&copy.name))?;
        specs.extend(copies);
        let reference = body.reference.as_ref().map(|given| Reference {
            density: given.density.0,
            velocity: given.velocity.0.into(),
            length: given.length.0,
            area: match symmetry {
                Symmetry::Planar => given.length.0,
                Symmetry::Axisymmetric => std::f64::consts::FRAC_PI_4 * given.length.0.powi(2),
            },
            pressure: given.pressure.as_ref().map(|pressure| pressure.0),
        });
        references.resize(specs.len(), reference);
        require(specs.len() <= BODIES, "", format_args!("there are more than the limit of {BODIES} bodies. Use fewer"))
    })?;
    Ok((specs, references, bonded))
}

fn spec(body: &mut Body, name: String, shaper: &mut Shaper, end_time: f64) -> Checked<BodySpec> {
    let outline = shaper.outline(&mut body.shape, &mut body.holes)?;
    let moments = outline.moments();
    require(moments.area > 0.0 && moments.gyration > 0.0, "shape", "its area is lost in round-off. Make it thicker")?;
    let motion = motion(&body.motion).map_err(|fault| fault.under("motion"))?;
    let is_pushed = !matches!(motion, Motion::Fixed | Motion::Prescribed(_));
    let mass = match (&body.density, &body.mass) {
        (Some(_), Some(_)) => {
            return Err(Fault::new("mass", "is given as well as `density`. Remove one (with --set, set it to null)"));
        }
        (Some(density), None) => density.0 * moments.area,
        (None, Some(mass)) => mass.0,
        (None, None) if is_pushed => {
            return Err(Fault::new(
                "density",
                "is missing. A body that the gas moves needs a `density`, or a `mass` and an `inertia`",
            ));
        }
        (None, None) => 0.0,
    };
    let inertia = body.inertia.as_ref().map_or(mass * moments.gyration, |inertia| inertia.0);
    let is_usable = |value: f64| value.is_normal() || (!is_pushed && value.is_finite());
    require(
        is_usable(mass) && is_usable(inertia),
        "",
        format_args!("its mass ({mass:e}) or inertia ({inertia:e}) is too extreme to compute with. Use other units"),
    )?;

    let springs = body.springs.iter().map(|spring| {
        let (attach, anchor) = (spring.attach.map_or(moments.centroid, DVec2::from), DVec2::from(spring.anchor));
        let rest_length = spring.rest_length.as_ref().map_or(attach.distance(anchor), |length| length.0);
        Spring { attach, anchor, rest_length, stiffness: spring.stiffness.0, damping: spring.damping.0 }
    });
    require(
        is_pushed || body.springs.is_empty(),
        "springs",
        "cannot move a fixed or prescribed body. Make its `motion` free, a hinge or a slide",
    )?;
    let can_turn = matches!(motion, Motion::Free | Motion::Hinge(_));
    require(
        can_turn || body.torsion_spring.is_none(),
        "torsion_spring",
        "needs a body that the gas can turn. Make its `motion` free or a hinge",
    )?;
    let (velocity, angular_velocity) = velocities(body, &motion, moments.centroid, end_time)?;
    let contact = body.contact.as_ref();
    Ok(BodySpec {
        name,
        outline,
        center: moments.centroid,
        mass,
        inertia,
        velocity,
        angular_velocity,
        springs: springs.collect(),
        torsion_spring: body.torsion_spring.as_ref().map(|spring| TorsionSpring {
            rest_angle: spring.rest_angle.0,
            stiffness: spring.stiffness.0,
            damping: spring.damping.0,
        }),
        stops: body
            .stops
            .as_ref()
            .map(|given| stops(given, &motion).map_err(|fault| fault.under("stops")))
            .transpose()?,
        restitution: contact.and_then(|contact| Some(contact.restitution.as_ref()?.0)),
        friction: contact.and_then(|contact| Some(contact.friction.as_ref()?.0)),
        motion,
    })
}

fn motion(given: &format::Motion) -> Checked<Motion> {
    let path = |key: &str, formula: &Formula| {
        let expression = formula.compile(key, &["t"])?;
        let start = expression.evaluate(DVec2::ZERO, 0.0);
        require(start.is_finite(), key, format_args!("must be finite, but is {start} at t = 0")).map(|()| expression)
    };
    Ok(match given {
        format::Motion::Fixed => Motion::Fixed,
        format::Motion::Free => Motion::Free,
        format::Motion::Driven => Motion::driven(),
        format::Motion::Hinge(point) => Motion::Hinge((*point).into()),
        format::Motion::Slide(direction) => Motion::Slide(direction.unit()),
        format::Motion::Prescribed { x, y, angle } => {
            Motion::prescribed([path("prescribed.x", x)?, path("prescribed.y", y)?, path("prescribed.angle", angle)?])
        }
    })
}

/// The velocity of the centre and the angular velocity, once they are seen to fit the motion.
/// For a hinged body, either one gives the other.
fn velocities(body: &Body, motion: &Motion, center: DVec2, end_time: f64) -> Checked<(DVec2, f64)> {
    /// Typed vectors are rounded.
    const SLACK: f64 = 1e-3;
    let (given, mut spin) = (DVec2::from(body.velocity), body.angular_velocity.0);
    let fits = |given: DVec2, allowed: DVec2| given == DVec2::ZERO || given.distance(allowed) <= SLACK * given.length();
    let (allowed, may_spin, cure) = match *motion {
        Motion::Free => return Ok((given, spin)),
        _ if motion.is_driven() => return Ok((given, spin)),
        Motion::Hinge(hinge) => {
            let path = (center - hinge).perp();
            if spin == 0.0 && given != DVec2::ZERO && path.length_squared().is_normal() {
                spin = given.dot(path) / path.length_squared();
            }
            (spin * path, true, "does not fit a turn about the hinge. Give only `angular_velocity`")
        }
        Motion::Slide(direction) => (
            direction * given.dot(direction),
            false,
            "a sliding body moves only along its slide. Keep to that, or make its `motion` \"free\"",
        ),
        Motion::Fixed => (DVec2::ZERO, false, "a fixed body cannot move. Remove it, or make its `motion` \"free\""),
        Motion::Prescribed(ref path) => {
            let moment = 1e-8 * end_time;
            let [x, y, turn] = path
                .each_ref()
                .map(|part| (part.evaluate(DVec2::ZERO, moment) - part.evaluate(DVec2::ZERO, 0.0)) / moment);
            let cure = "does not fit the prescribed motion, which sets its own velocities. Remove it";
            require(fits(given, DVec2::new(x, y)), "velocity", cure)?;
            require(fits(DVec2::X * spin, DVec2::X * turn), "angular_velocity", cure)?;
            return Ok((DVec2::ZERO, 0.0));
        }
    };
    require(fits(given, allowed), "velocity", cure)?;
    require(may_spin || spin == 0.0, "angular_velocity", cure)?;
    Ok((allowed, spin))
}

fn stops(given: &[Formula; 2], motion: &Motion) -> Checked<[f64; 2]> {
    require(
        matches!(motion, Motion::Hinge(_) | Motion::Slide(_)),
        "",
        "only a hinge or a slide has stops. Remove them, or change the `motion`",
    )?;
    let ends = each("", given, |end| match (end, motion) {
        (Formula::Text(_), Motion::Slide(_)) => {
            Err(Fault::new("", "must be a number: the stops of a slide are distances"))
        }
        _ => Angle::read(end.clone()).map_err(|message| Fault::new("", message)),
    })?;
    require(
        ends[0] <= 0.0 && 0.0 <= ends[1] && ends[0] < ends[1],
        "",
        format_args!("count from where the body starts, so must be [least, greatest] around 0, but are {ends:?}"),
    )?;
    Ok([ends[0], ends[1]])
}

fn copies(original: &BodySpec, repeat: &Repeat, shaper: &mut Shaper) -> Checked<Vec<BodySpec>> {
    let [columns, rows] = repeat.count.map(|count| count.0);
    require(
        columns.saturating_mul(rows) <= BODIES,
        "count",
        format_args!("makes more than the limit of {BODIES} bodies. Use fewer"),
    )?;
    let are_apart = (columns == 1 || repeat.step[0] != 0.0) && (rows == 1 || repeat.step[1] != 0.0);
    require(
        are_apart,
        "step",
        "puts copies on top of each other. Give the distances between columns and between rows",
    )?;
    let region = region(repeat.region.as_deref())?;
    let offset = |column: usize, row: usize| {
        DVec2::from(repeat.step) * DVec2::new(column as f64, row as f64) + DVec2::X * repeat.stagger * (row % 2) as f64
    };
    let lattice = (0..rows).flat_map(|row| (0..columns).map(move |column| offset(column, row)));
    let offsets: Vec<_> = lattice.filter(|&offset| region.holds(original.center + offset, 0.0)).collect();
    require(!offsets.is_empty(), "where", "keeps no copy. Widen it")?;
    shaper.spend((original.outline.edges().count() + original.springs.len()).saturating_mul(offsets.len() - 1))?;
    let copy = |(number, offset): (usize, DVec2)| {
        let mut copy = original.clone();
        copy.name = format!("{}_{number}", original.name);
        copy.outline = original.outline.translated(offset);
        copy.center += offset;
        if let Motion::Hinge(hinge) = &mut copy.motion {
            *hinge += offset;
        }
        for spring in &mut copy.springs {
            spring.attach += offset;
            spring.anchor += offset;
        }
        shaper.check_reach(&copy.outline).map(|()| copy)
    };
    offsets.into_iter().enumerate().map(copy).collect()
}
