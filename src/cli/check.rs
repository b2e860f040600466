//! `cutwave check`.

use super::arguments::CheckArguments;
use super::console::{self, Console};
use super::run::describe;
use super::signals::{SettingUp, catch_interrupts};
use crate::geometry::{Outline, signed_area};
use crate::grid::Symmetry;
use crate::import::{self, Sketch};
use crate::lettering::brief;
use crate::output::{Destination, Preview};
use crate::picture::DrawingPicture;
use crate::{Case, Error, Precision, Result, Simulation};
use glam::DVec2;
use std::path::Path;

const CONSOLE: Console = Console { quiet: false };

pub fn check(arguments: &CheckArguments) -> Result<()> {
    catch_interrupts();
    let _setting_up = SettingUp::begin();
    let (source, destination) =
        (&arguments.case.source, arguments.case.destination(arguments.out.clone(), true, "_check"));
    if is_drawing(source) {
        return check_drawing(source, &destination);
    }
    let case = arguments.case.load(arguments.cells).map_err(|rejection| match rejection.illustration {
        Some((sketch, message)) => illustrated(&message, &sketch, source, &destination),
        None => rejection.error,
    })?;
    console::answer(&format!("{}\n{}{}", describe(&case), describe_charges(&case), describe_bodies(&case)))?;
    case.warnings(arguments.precision == Precision::F32).iter().for_each(|warning| CONSOLE.warn(warning));
    case.caution().inspect(|caution| CONSOLE.warn(caution));
    let preview = Preview::new(&case)?;
    let grid = case.setup().grid;
    let memory = console::bytes(Simulation::memory_needed(&case, arguments.precision));
    console::answer(&format!(
        "Cell size: {} x {}\nMemory: {memory} on the device\n\
         Steps: about {} at the first step's length, or {:.1e} cell-steps",
        brief(grid.spacing().x),
        brief(grid.spacing().y),
        brief(preview.steps),
        preview.steps * grid.cell_count() as f64,
    ))?;
    let picture = preview.write(&destination)?;
    console::answer(&format!("The case is valid. Its set-up is drawn in {}", picture.display()))
}

/// A case may have any extension, but no table begins as JSON does.
fn is_drawing(path: &Path) -> bool {
    import::is_shape_file(path) && !Case::is_case_file(path)
}

fn check_drawing(path: &Path, destination: &Destination) -> Result<()> {
    let drawing = Case::read_drawing(path).map_err(|refusal| {
        let message = format!("{}: {}", path.display(), refusal.message);
        refusal
            .sketch
            .map_or_else(|| Error::Input(message.clone()), |sketch| illustrated(&message, &sketch, path, destination))
    })?;
    let outline = Outline::from_loops(drawing.loops).expect("a drawing's loops neither cross nor touch");
    console::answer(&format!(
        "Loops: {}\nExtent: {}\nArea: {}\nLayers: {}",
        loops(&outline),
        extent(outline.bounds()),
        number(outline.moments().area),
        import::listed(&drawing.layers)
    ))?;
    drawing.warnings.iter().for_each(|warning| CONSOLE.warn(&format!("{}: {warning}.", path.display())));
    let picture =
        DrawingPicture { title: &title(path), strands: &outline.loops, is_solid: true, marks: &[], is_y_down: false };
    let picture = Preview::write_picture(&picture.draw(), destination)?;
    console::answer(&format!("The drawing is valid. It is drawn in {}", picture.display()))
}

/// The refusal of a drawing, once the place is marked in a picture.
fn illustrated(message: &str, sketch: &Sketch, source: &Path, destination: &Destination) -> Error {
    let Sketch { strands, marks, is_y_down } = sketch;
    let picture = DrawingPicture { title: &title(source), strands, is_solid: false, marks, is_y_down: *is_y_down };
    Error::Input(match Preview::write_picture(&picture.draw(), destination) {
        Ok(path) => format!("{message}\nThe place is marked in {}", path.display()),
        Err(error) => format!("{message}\nThe place could not be drawn: {error}"),
    })
}

fn title(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn describe_charges(case: &Case) -> String {
    const MOST_CHARGES: usize = 50;
    let lines = case.setup().charges.iter().take(MOST_CHARGES).map(|charge| {
        let [x, y, energy, mass, radius] =
            [charge.center.x, charge.center.y, charge.energy, charge.mass, charge.radius].map(number);
        format!("Charge at ({x}, {y}): energy {energy}; mass {mass}; spread over a radius of {radius}\n")
    });
    lines.collect()
}

fn describe_bodies(case: &Case) -> String {
    const MOST_BODIES: usize = 50;
    let bodies = &case.setup().bodies;
    let lines = bodies.iter().take(MOST_BODIES).map(|body| {
        let (outline, mass) = (&body.outline, if body.mass > 0.0 { number(body.mass) } else { "none".to_owned() });
        let [low, high] = outline.bounds();
        let (extent, size) = match case.setup().symmetry {
            Symmetry::Planar => (extent([low, high]), format!("area {}", number(outline.moments().area))),
            Symmetry::Axisymmetric => {
                (extent([low.with_y(low.y.max(0.0)), high]), format!("volume {}", number(outline.ring().0)))
            }
        };
        format!("Body \"{}\": extent {extent}; {size}; mass {mass}; loops {}\n", body.name, loops(outline))
    });
    lines
        .chain((bodies.len() > MOST_BODIES).then(|| format!("... and {} more bodies", bodies.len() - MOST_BODIES)))
        .collect()
}

fn extent([low, high]: [DVec2; 2]) -> String {
    let [left, right, bottom, top, width, height] =
        [low.x, high.x, low.y, high.y, high.x - low.x, high.y - low.y].map(number);
    format!("x {left} to {right}, y {bottom} to {top} ({width} wide, {height} high)")
}

fn loops(outline: &Outline) -> String {
    let (count, holes) = (outline.loops.len(), outline.loops.iter().filter(|points| signed_area(points) < 0.0).count());
    match holes {
        0 => count.to_string(),
        1 => format!("{count} (1 is a hole)"),
        _ => format!("{count} ({holes} are holes)"),
    }
}

/// Six digits, which are enough to place a body by.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{:.5e}", value + 0.0).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}
