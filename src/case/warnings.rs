//! What is allowed in a case, but likely to disappoint.

use super::flow::sample_cells;
use super::source::GUESSED_ENCODING;
use super::{Case, Schedule};
use crate::body::{BodySpec, Motion};
use crate::gas::State;
use crate::geometry::{Bounds, BoxTree, Outline};
use crate::lettering::{brief, can_letter};
use crate::setup::Setup;
use glam::DVec2;
use serde_json::Value;

/// A body that spans fewer cells gets rough loads.
const FEWEST_CELLS: f64 = 4.0;
/// A deeper overlap at the start, in cells, is more than contact allows later.
const DEEPEST_OVERLAP: f64 = 0.25;
/// Points tried on each outline, which bounds the work on fine ones.
const OUTLINE_SAMPLES: usize = 64;

pub fn warnings(case: &Case, single_precision: bool) -> Vec<String> {
    let setup = case.setup();
    let found = [
        case.file_warnings.clone(),
        angles(case),
        reach(setup),
        bodies(setup),
        overlaps(setup),
        probes(setup),
        gas(setup, single_precision),
        grid(setup),
        charges(setup),
        schedules(case),
        encoding(case),
        lettering(case),
    ];
    found.concat()
}

/// One warning for all that share a complaint.
fn about<'a>(kind: &str, mut names: impl Iterator<Item = &'a String>, complaint: &str) -> Option<String> {
    let first = names.next()?;
    let others = match names.count() {
        0 => String::new(),
        more => format!(" (like {more} more)"),
    };
    Some(format!("{kind} \"{first}\"{others} {complaint}."))
}

fn is_pushed(body: &BodySpec) -> bool {
    !matches!(body.motion, Motion::Fixed | Motion::Prescribed(_))
}

/// Bodies that the gas does not meet, or of which it meets a trifle.
fn reach(setup: &Setup) -> Vec<String> {
    /// A floor or a ramp may well be a few times as long as the domain.
    const DWARFS: f64 = 10.0;
    let (grid, periodic) = (&setup.grid, setup.boundaries.periodic());
    let domain = Bounds { low: grid.origin, high: grid.origin + grid.size };
    let boxes: Vec<_> = setup.bodies.iter().map(|body| Bounds::of(&body.outline.bounds())).collect();
    let tree = BoxTree::new(boxes.iter().copied());
    let is_outside = |index: usize| {
        let (outline, mut open) = (&setup.bodies[index].outline, domain.grown(-1e-9 * grid.spacing().min_element()));
        for axis in (0..2).filter(|&axis| periodic[axis]) {
            (open.low[axis], open.high[axis]) = (boxes[index].low[axis], boxes[index].high[axis]);
        }
        !outline.edges().any(|edge| open.meets_edge(edge)) && !outline.contains(open.middle())
    };
    let is_buried = |index: usize| {
        let (body, own) = (&setup.bodies[index], boxes[index]);
        let points = || body.outline.edges().step_by(body.outline.edges().count().div_ceil(OUTLINE_SAMPLES));
        let mut others = tree.find(|bounds| bounds.holds(&own)).filter(|&other| other != index);
        !is_pushed(body)
            && others.any(|other| {
                let other = &setup.bodies[other];
                !is_pushed(other)
                    && points()
                        .all(|[from, to]| other.outline.contains(from) && other.outline.contains(from.midpoint(to)))
            })
    };
    let dwarfs = |index: usize| boxes[index].size() > DWARFS * domain.size() && !is_outside(index);
    let extent = |Bounds { low, high }: Bounds| {
        format!("x {} to {}, y {} to {}", brief(low.x), brief(high.x), brief(low.y), brief(high.y))
    };
    let complain = |applies: &dyn Fn(usize) -> bool, problem: &str, cure: &str| {
        let found: Vec<_> = (0..boxes.len()).filter(|&index| applies(index)).collect();
        let (own, domain) = (extent(boxes[*found.first()?]), extent(domain));
        let complaint = format!("{problem}: its extent is {own}, and the domain's is {domain}. {cure}");
        about("body", found.iter().map(|&index| &setup.bodies[index].name), &complaint)
    };
    let cure = "Check its position and units; a shape file can be placed by its `width` and `center`";
    let found = [
        complain(&is_outside, "lies outside the domain, so it meets no gas", cure),
        complain(
            &is_buried,
            "lies inside another body, so it meets no gas",
            "To cut it out, list it among that body's `holes`",
        ),
        complain(&dwarfs, "dwarfs the domain", cure),
    ];
    found.into_iter().flatten().collect()
}

/// Angles beyond a full turn that have no unit.
fn angles(case: &Case) -> Vec<String> {
    let mut found = Vec::new();
    for (index, body) in case.source.value["bodies"].as_array().into_iter().flatten().enumerate() {
        let holes = body["holes"].as_array().map_or(0, Vec::len);
        let shapes = (0..holes).map(|hole| format!("/holes/{hole}")).chain(["/shape".to_owned()]);
        let mut places: Vec<_> =
            shapes.flat_map(|shape| [format!("{shape}/rectangle/angle"), format!("{shape}/file/rotate")]).collect();
        places.extend(["/torsion_spring/rest_angle", "/motion/prescribed/angle"].map(str::to_owned));
        places.extend(
            ["/stops/0", "/stops/1"].map(str::to_owned).into_iter().filter(|_| !body["motion"]["hinge"].is_null()),
        );
        let bare = |value: &Value| value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
        for place in places {
            // A full turn that is typed as 6.3 is still meant in radians.
            if let Some(angle) = body.pointer(&place).and_then(bare).filter(|angle| angle.abs() > 6.3) {
                found.push(format!(
                    "bodies.{index}{} is {angle} radians, which is more than a full turn. For degrees, write \"{angle}deg\".",
                    place.replace('/', ".")
                ));
            }
        }
    }
    found.truncate(5);
    found
}

fn lettering(case: &Case) -> Vec<String> {
    const COMPLAINT: &str = "has letters that the pictures' font lacks, so pictures leave them out; the report and \
                             the other files have them. For the pictures, use Latin, Greek or Cyrillic letters";
    let setup = case.setup();
    let names = setup.bodies.iter().map(|body| &body.name).chain(setup.probes.iter().map(|probe| &probe.name));
    let title = (!can_letter(case.title())).then(|| format!("the title {COMPLAINT}."));
    title.into_iter().chain(about("the name", names.filter(|name| !can_letter(name)), COMPLAINT)).collect()
}

fn bodies(setup: &Setup) -> Vec<String> {
    let (grid, periodic) = (&setup.grid, setup.boundaries.periodic());
    let walls = setup.boundaries.walls(grid);
    let span = |body: &BodySpec| body.outline.bounds().map(|corner| grid.in_cells(corner));
    let is_outside = |body: &BodySpec| {
        let [low, high] = span(body);
        (0..2).any(|axis| !periodic[axis] && (high[axis] <= 0.0 || low[axis] >= grid.cells[axis] as f64))
    };
    let is_small = |body: &BodySpec| {
        let [low, high] = span(body);
        grid.cells.iter().all(|&cells| cells > 1) && (high - low).max_element() < FEWEST_CELLS
    };
    let is_in_wall = |body: &BodySpec| {
        let is_beyond = |point: DVec2, axis: usize, end: usize| {
            let place = grid.in_cells(point)[axis];
            let depth = if end == 0 { -place } else { place - grid.cells[axis] as f64 };
            grid.cells[axis] > 1
                && depth > DEEPEST_OVERLAP
                && walls[axis][end].iter().any(|wall| (wall[0]..=wall[1]).contains(&point[1 - axis]))
        };
        let mut points = body.outline.loops.iter().flatten();
        let is_clamped =
            setup.bonded.iter().any(|bonded| bonded.clamp.is_some() && setup.bodies[bonded.body].name == body.name);
        matches!(body.motion, Motion::Free)
            && !is_clamped
            && !is_outside(body)
            && points.any(|&point| (0..4).any(|side| is_beyond(point, side / 2, side % 2)))
    };
    let starts_displaced = |body: &BodySpec| {
        let Motion::Prescribed(path) = &body.motion else { return false };
        let units = [grid.spacing().x, grid.spacing().y, 1.0];
        path.iter().zip(units).any(|(part, unit)| part.evaluate(DVec2::ZERO, 0.0).abs() > 1e-9 * unit)
    };
    let complain = |applies: &dyn Fn(&BodySpec) -> bool, complaint: &str| {
        about("body", setup.bodies.iter().filter(|body| applies(body)).map(|body| &body.name), complaint)
    };
    let found = [
        complain(
            &is_small,
            &format!(
                "is under-resolved: it spans fewer than {FEWEST_CELLS} cells, so its loads are rough. Use more cells, or check its units"
            ),
        ),
        complain(
            &is_in_wall,
            "is free but starts partly inside a wall of the domain. Move it clear, or put it on a slide",
        ),
        complain(
            &starts_displaced,
            "has a prescribed displacement that is not zero at t = 0, so it starts away from its shape. Subtract the value at t = 0 if that is not meant",
        ),
    ];
    found.into_iter().flatten().collect()
}

/// Whether a sample of points just inside `outline` finds one deeper than `depth` in `other`.
fn reaches_into(outline: &Outline, other: &Outline, depth: f64) -> bool {
    let edges = outline.edges().count();
    let parts = OUTLINE_SAMPLES.div_ceil(edges);
    let points = outline.edges().step_by(edges.div_ceil(OUTLINE_SAMPLES)).flat_map(|[from, to]| {
        let inwards = (to - from).perp().normalize_or_zero() * depth;
        (0..parts).map(move |part| from.lerp(to, (part as f64 + 0.5) / parts as f64) + inwards)
    });
    let [low, high] = other.bounds();
    let mut candidates = points.filter(|point| point.cmpgt(low).all() && point.cmplt(high).all());
    candidates.any(|point| other.depth(point) > depth && outline.contains(point))
}

fn overlaps(setup: &Setup) -> Vec<String> {
    let depth = 0.5 * DEEPEST_OVERLAP * setup.grid.spacing().min_element();
    let mut boxes: Vec<_> = setup.bodies.iter().map(|body| (body.outline.bounds(), body)).collect();
    boxes.sort_by(|first, second| first.0[0].x.total_cmp(&second.0[0].x));
    for (index, &([low, high], body)) in boxes.iter().enumerate() {
        for &([other_low, other_high], other) in boxes[index + 1..].iter().take_while(|other| other.0[0].x < high.x) {
            if (is_pushed(body) || is_pushed(other))
                && (high.min(other_high) - low.max(other_low)).min_element() > depth
                && (reaches_into(&body.outline, &other.outline, depth)
                    || reaches_into(&other.outline, &body.outline, depth))
            {
                return vec![format!(
                    "bodies \"{}\" and \"{}\" overlap at the start, and one is moved by the gas, so contact may push them apart. Move them clear of each other.",
                    body.name, other.name
                )];
            }
        }
    }
    Vec::new()
}

fn probes(setup: &Setup) -> Vec<String> {
    let buried = setup.probes.iter().filter(|probe| setup.bodies.iter().any(|body| body.outline.contains(probe.at)));
    Vec::from_iter(about(
        "probe",
        buried.map(|probe| &probe.name),
        "starts inside a body, where there is no gas to record. Move it into the gas",
    ))
}

fn gas(setup: &Setup, single_precision: bool) -> Vec<String> {
    /// The relative error that a quantity may owe to round-off.
    const TOLERABLE: f64 = 1e-3;
    /// The square of a wider ratio is beyond the range of f32.
    const WIDEST_SINGLE_RATIO: f64 = 1e19;
    const MOST_STEPS: f64 = 1e8;
    let Setup { gas, grid, initial, .. } = setup;
    let states: Vec<State> = sample_cells(grid)
        .map(|cell| grid.center(cell))
        .filter_map(|point| initial.state_at(*gas, point, point)?.ok())
        .chain(initial.uniform_states())
        .collect();
    let largest = |measure: &dyn Fn(&State) -> f64| states.iter().map(measure).fold(0.0, f64::max);
    let (name, round_off, cure) = match single_precision {
        true => ("f32", f64::from(f32::EPSILON), "Use --precision f64"),
        false => ("f64", f64::EPSILON, "Check the initial states"),
    };
    let mut found = Vec::new();
    let energy_ratio = largest(&|state| gas.conserved(*state).w * (gas.gamma - 1.0) / state.pressure);
    if energy_ratio * round_off > TOLERABLE {
        found.push(format!("{name} cannot resolve the initial pressure: the gas's kinetic energy is up to {energy_ratio:.1e} times its internal energy. {cure}."));
    }
    let ratio = |measure: fn(&State) -> f64| largest(&measure) * largest(&|state| measure(state).recip());
    let widest = ratio(|state| state.pressure).max(ratio(|state| state.density));
    if single_precision && widest > WIDEST_SINGLE_RATIO {
        found.push(format!(
            "f32 cannot resolve initial pressures or densities that differ by a factor of {widest:.0e}. {cure}."
        ));
    }
    let spread = 1.0 - 1.0 / ratio(|state| state.pressure);
    if spread > 16.0 * f64::EPSILON && spread * TOLERABLE < round_off {
        found.push(format!("{name} cannot resolve the initial differences in pressure, which are only {spread:.1e} of the pressure. {cure}."));
    }
    let steps = setup.end_time / setup.cfl
        * largest(&|state| ((state.velocity.abs() + gas.sound_speed(*state)) / grid.spacing()).max_element());
    if steps > MOST_STEPS {
        found.push(format!("the run needs about {steps:.0e} steps. Check the units of time.end, or use fewer cells."));
    }
    found
}

fn grid(setup: &Setup) -> Vec<String> {
    const MOST_STRETCH: f64 = 10.0;
    let spacing = setup.grid.spacing();
    let stretch = spacing.max_element() / spacing.min_element();
    let is_plane = setup.grid.cells.iter().all(|&cells| cells > 1);
    let is_stretched = is_plane && !setup.bodies.is_empty() && stretch > MOST_STRETCH;
    Vec::from_iter(is_stretched.then(|| format!("cells are {stretch:.0} times as long as they are wide, which blurs the flow around bodies. Give domain.cells the domain's proportions.")))
}

fn charges(setup: &Setup) -> Vec<String> {
    /// In m/kg^(1/3). A ball of up to half this radius gives the blast of a solid charge.
    const WIDEST_BALL: f64 = 0.34;
    /// In kg/m³ and Pa: from the stratosphere to a pressure vessel.
    const AIR: [std::ops::Range<f64>; 2] = [1e-3..1e3, 1e2..1e9];
    let mut found = Vec::new();
    for charge in setup.charges.iter().filter(|charge| charge.is_tnt) {
        let place = format!("initial[{}].charge", charge.layer);
        let air = setup.initial.state_at(setup.gas, charge.center, charge.center).and_then(Result::ok);
        if let Some(air) = air.filter(|air| !AIR[0].contains(&air.density) || !AIR[1].contains(&air.pressure)) {
            found.push(format!("{place} is TNT, which needs SI units, but the gas there has density {} and pressure {}. Air has 1.225 and 101325.", brief(air.density), brief(air.pressure)));
        }
        if charge.center.y > charge.radius {
            found.push(format!("{place} is off the axis, so it is a ring of TNT. For a ball, put it at y = 0."));
        } else if charge.radius > WIDEST_BALL * charge.mass.cbrt() {
            found.push(format!("{place} is spread over a radius of {} m, far more than the TNT's own, so the peaks near it are low. Use finer cells, or start from a finer `run`.", brief(charge.radius)));
        }
    }
    found.truncate(5);
    found
}

fn schedules(case: &Case) -> Vec<String> {
    let (plan, end) = (case.output(), case.setup().end_time);
    let all = [
        ("frames", plan.frames.as_ref().map(|frames| &frames.schedule)),
        ("snapshots", plan.snapshots.as_ref()),
        ("checkpoints", plan.checkpoints.as_ref()),
    ];
    let late = all
        .into_iter()
        .filter(|(_, schedule)| matches!(schedule, Some(Schedule::Times(times)) if times.last() > Some(&end)));
    late.map(|(key, _)| format!("output.{key}.times goes past the end at t = {end}, so the later ones are not written. Raise time.end to get them.")).collect()
}

fn encoding(case: &Case) -> Vec<String> {
    let may_be_garbled = case.source.has_guessed_encoding && !case.to_json().is_ascii();
    Vec::from_iter(may_be_garbled.then(|| format!("the case {GUESSED_ENCODING}.")))
}
