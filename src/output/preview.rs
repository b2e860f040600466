//! What a case will look like and cost, found without running it.

use super::coarse::{coarsened, refinement};
use super::files;
use super::folder::Destination;
use super::stills::{self, Scene};
use crate::body::Motion;
use crate::gas::Quantity;
use crate::grid::Symmetry;
use crate::picture::{
    Anchor, Canvas, Effort, INK, Image, Layout, PAPER, Profile, SERIES_COLOURS, Size, Surface, extremes, text_width,
    widened,
};
use crate::setup::{Ghost, Setup};
use crate::{Case, DeviceChoice, Fields, Options, Result, Simulation};
use glam::{DVec2, dvec2};
use std::path::PathBuf;

const LETTERING: f64 = 15.0;

pub struct Preview {
    /// If the first step's length were to hold.
    pub steps: f64,
    picture: Image,
}

impl Preview {
    /// Sets the case up on the CPU, on a coarser grid if its own is large.
    pub fn new(case: &Case) -> Result<Self> {
        const MOST_CELLS: f64 = 6e5;
        let coarse = coarsened(case, MOST_CELLS)?;
        let mut simulation = Simulation::new(&coarse, Options { device: DeviceChoice::Cpu, ..Options::default() })?;
        let steps = (case.setup().end_time * refinement(case, &coarse) / simulation.time_step()).ceil().max(1.0);
        let (fields, scenery) = (simulation.fields()?, stills::scenery(&coarse));
        let scene = Scene { scenery: &scenery, bodies: simulation.bodies(), time: 0.0 };
        let picture = match Profile::of(scenery.grid) {
            Some(profile) => scene.state_panels(profile, &fields),
            None => annotated_map(&coarse, &scene, &fields)?,
        };
        Ok(Self { steps, picture })
    }

    /// Writes setup.png, and gives its path.
    pub fn write(&self, destination: &Destination) -> Result<PathBuf> {
        Self::write_picture(&self.picture, destination)
    }

    /// The same for another picture, such as that of a drawing alone.
    pub fn write_picture(picture: &Image, destination: &Destination) -> Result<PathBuf> {
        destination.check()?;
        let path = destination.create()?.join("setup.png");
        files::write_png(&path, picture, Effort::Compact).map(|()| path)
    }
}

/// Shows the pressure, or the density if only that varies.
fn annotated_map(case: &Case, scene: &Scene, fields: &Fields) -> Result<Image> {
    const MOST_NAMES: usize = 12;
    let range = |values: &[f64]| extremes(values.iter().copied());
    let varies = |values: &[f64]| range(values).is_some_and(|[low, high]| high > low * 1.0001);
    let (quantity, values) = match varies(&fields.density) && !varies(&fields.pressure) {
        true => (Quantity::Density, &fields.density),
        false => (Quantity::Pressure, &fields.pressure),
    };
    let (setup, style) = (case.setup(), stills::quantity_style(case, quantity, widened(range(values))));
    let layout = Layout::of(setup.grid, setup.symmetry, Size::Still);
    let (picture, mut flow) = stills::map(layout, values, &style, None, Some((scene.scenery, scene.bodies)));
    draw_sides(&mut flow, setup, layout)?;
    let place = |point| layout.to_pixels().transform_point2(point);
    for body in &setup.bodies {
        if let Motion::Hinge(pivot) = body.motion {
            flow.dot(place(pivot), 6.5, INK);
            flow.dot(place(pivot), 4.5, PAPER);
        }
    }
    let bodies = setup.bodies.iter().filter(|_| setup.bodies.len() <= MOST_NAMES);
    let bodies = bodies.map(|body| (&body.name, body.outline.moments().centroid, INK));
    let probes = setup.probes.iter().map(|probe| (&probe.name, probe.at, SERIES_COLOURS[1]));
    for (name, point, colour) in bodies.chain(probes) {
        flow.dot(place(point), 5.5, PAPER);
        flow.dot(place(point), 4.0, colour);
        draw_tag(&mut flow, name, place(point) - dvec2(0.0, 1.4 * LETTERING));
    }
    Ok(picture.compose(&flow, &scene.clock()))
}

/// Text on a white ground, moved as far as it must be to lie inside the canvas.
fn draw_tag(canvas: &mut Canvas, text: &str, center: DVec2) {
    let half = dvec2(0.5 * text_width(text, LETTERING) + 5.0, 0.75 * LETTERING);
    let far = dvec2(canvas.width as f64, canvas.height as f64);
    let center = center.min(far - half - 9.0).max(half + 9.0);
    canvas.rectangle(center - half, 2.0 * half, PAPER);
    canvas.text(text, center, Anchor::Middle, LETTERING, INK);
}

/// Marks and names each stretch of each side by its kind.
fn draw_sides(canvas: &mut Canvas, setup: &Setup, layout: Layout) -> Result<()> {
    let grid = setup.grid;
    for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let kind = |line| {
            Ok(match setup.ghost(axis, end, line, 0, 0.0)? {
                Ghost::Wall => ("wall", [120, 128, 140]),
                Ghost::Outflow => ("outflow", SERIES_COLOURS[5]),
                Ghost::Periodic => ("periodic", SERIES_COLOURS[3]),
                Ghost::Given(_) | Ghost::Front { .. } => ("given state", SERIES_COLOURS[1]),
                Ghost::FarField(_) => ("far field", SERIES_COLOURS[2]),
                Ghost::PressureOutlet(_) => ("pressure outlet", SERIES_COLOURS[0]),
            })
        };
        let kinds: Vec<_> = (0..grid.cells[1 - axis]).map(kind).collect::<Result<_>>()?;
        let place = |line: usize| {
            let mut share = DVec2::splat(line as f64 / kinds.len() as f64);
            share[axis] = end as f64;
            layout.to_pixels().transform_point2(grid.origin + share * grid.size)
        };
        if (axis, end) == (1, 0) && setup.symmetry == Symmetry::Axisymmetric && grid.origin.y == 0.0 {
            let ends = [place(0), place(kinds.len())];
            canvas.line(&ends, 3.0, PAPER);
            canvas.line(&ends, 1.0, INK);
            draw_tag(canvas, "axis", ends[0].lerp(ends[1], 0.9));
            continue;
        }
        let mut first = 0;
        for stretch in kinds.chunk_by(|one, next| one == next) {
            let ((name, colour), ends) = (stretch[0], [place(first), place(first + stretch.len())]);
            canvas.line(&ends, 10.0, colour);
            if canvas.height > layout.pixels[1] {
                canvas.line(&ends.map(|end| end.with_y(canvas.height as f64 - end.y)), 10.0, colour);
            }
            draw_tag(canvas, name, ends[0].midpoint(ends[1]));
            first += stretch.len();
        }
    }
    Ok(())
}
