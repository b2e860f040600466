//! Turns a body's shape and holes into an outline.

use super::fault::{Checked, Fault, each, require};
use super::format_shape::Shape;
use super::limits::{POINTS, REACH, VERTICES};
use super::placement;
use super::values::Count;
use crate::geometry::{Flaw, Outline, shapes, signed_area, without_slits};
use crate::grid::Grid;
use crate::import::{Drawing, Sketch};
use glam::DVec2;
use std::path::{Path, PathBuf};

/// How far a flattened curve from a file may sag, in cells.
const SAG: f64 = 2e-3;

/// What reading the shape files of a case brings to light.
#[derive(Debug, Default)]
pub struct Findings {
    pub warnings: Vec<String>,
    /// Of the file that was refused.
    pub sketch: Option<Sketch>,
}

/// Makes the outlines of one case, and keeps count of their vertices.
pub struct Shaper<'a> {
    grid: &'a Grid,
    folder: &'a Path,
    findings: &'a mut Findings,
    written_points: usize,
    vertices: usize,
}

impl<'a> Shaper<'a> {
    /// Shape files are relative to `folder`.
    pub fn new(grid: &'a Grid, folder: &'a Path, findings: &'a mut Findings) -> Self {
        Self { grid, folder, findings, written_points: 0, vertices: 0 }
    }

    /// Also fills in the sides of curves, and replaces each file by its loops.
    pub fn outline(&mut self, shape: &mut Shape, holes: &mut [Shape]) -> Checked<Outline> {
        let solid = self.single(shape).map_err(|fault| fault.under("shape"))?;
        if holes.is_empty() {
            return Ok(solid);
        }
        let holes = each("holes", holes, |hole| self.single(hole))?;
        let in_holes = holes
            .iter()
            .enumerate()
            .flat_map(|(hole, outline)| outline.loops.iter().map(move |points| (Some(hole), points)));
        let loops: Vec<_> = solid.loops.iter().map(|points| (None, points)).chain(in_holes).collect();
        let misplaced = |hole: Option<usize>, problem: &str| {
            Fault::new(
                format_args!("holes[{}]", hole.unwrap_or(0)),
                format_args!("{problem}. Keep each hole wholly inside the solid"),
            )
        };
        let whole =
            Outline::from_loops(loops.iter().map(|&(_, points)| points.clone()).collect()).map_err(
                |flaw| match flaw {
                    Flaw::Crossing { loops: [first, second], near } => misplaced(
                        loops[first.max(second)].0,
                        &format!("crosses or touches the outline or another hole near {near}"),
                    ),
                    Flaw::NoArea(index) => misplaced(loops[index].0, "has no area"),
                },
            )?;
        // Cutting a shape out of the solid turns each of its loops round, and no other.
        for (&(hole, alone), nested) in loops.iter().zip(&whole.loops).rev() {
            if ((signed_area(alone) > 0.0) != (signed_area(nested) > 0.0)) != hole.is_some() {
                return Err(misplaced(hole, "is not inside the solid"));
            }
        }
        Ok(whole)
    }

    /// Counts vertices against the limit for the whole case.
    pub fn spend(&mut self, vertices: usize) -> Checked<()> {
        self.vertices = self.vertices.saturating_add(vertices);
        check_vertices(self.vertices)
    }

    pub fn check_reach(&self, outline: &Outline) -> Checked<()> {
        let is_near = outline
            .loops
            .iter()
            .flatten()
            .all(|&point| self.grid.in_cells(point).abs().cmple(DVec2::splat(REACH)).all());
        require(
            is_near,
            "",
            format_args!("reaches further than the limit of {REACH:e} cells from the domain. Check its units"),
        )
    }

    fn single(&mut self, shape: &mut Shape) -> Checked<Outline> {
        let cell = self.grid.spacing().min_element();
        let points = |points: &Vec<[f64; 2]>| points.iter().copied().map(DVec2::from).collect::<Vec<_>>();
        let (key, loops) = match shape {
            Shape::Circle { center, radius, sides } => {
                let sides = sides.get_or_insert(Count(shapes::sides_for(radius.0, cell))).0;
                ("circle", vec![shapes::circle((*center).into(), radius.0, sides)])
            }
            Shape::Rectangle { center, size, angle } => {
                ("rectangle", vec![shapes::rectangle((*center).into(), DVec2::new(size[0].0, size[1].0), angle.0)])
            }
            Shape::Capsule { from, to, radius, sides } => {
                let (from, to) = (DVec2::from(*from), DVec2::from(*to));
                let sides = sides.get_or_insert(Count(shapes::sides_for(radius.0, cell))).0;
                require(sides % 2 == 0, "capsule.sides", format_args!("must be even, but is {sides}"))?;
                ("capsule", vec![shapes::capsule(from, to, radius.0, sides)])
            }
            Shape::Polygon(corners) => ("polygon", without_slits(points(corners))),
            Shape::Loops(loops) => ("loops", loops.iter().map(points).collect()),
            Shape::File(file) => {
                placement::check_keys(file).map_err(|fault| fault.under("file"))?;
                let path = self.find(&file.path);
                let in_file = |message: String| Fault::new("file.path", format_args!("{}: {message}", path.display()));
                let Drawing { loops, warnings, .. } =
                    placement::placed(&path, file, SAG * cell).map_err(|refusal| {
                        self.findings.sketch = refusal.sketch;
                        in_file(refusal.message)
                    })?;
                for warning in warnings.iter().map(|warning| format!("{}: {warning}.", path.display())) {
                    if !self.findings.warnings.contains(&warning) {
                        self.findings.warnings.push(warning);
                    }
                }
                *shape =
                    Shape::Loops(loops.iter().map(|points| points.iter().map(DVec2::to_array).collect()).collect());
                return self.nest(loops, true).map_err(|fault| in_file(fault.message));
            }
        };
        self.nest(loops, matches!(shape, Shape::Polygon(_) | Shape::Loops(_))).map_err(|fault| fault.under(key))
    }

    /// A path that was typed on Windows works everywhere.
    fn find(&self, path: &str) -> PathBuf {
        let as_typed = self.folder.join(path);
        if as_typed.exists() { as_typed } else { self.folder.join(path.replace('\\', "/")) }
    }

    fn nest(&mut self, loops: Vec<Vec<DVec2>>, is_written_out: bool) -> Checked<Outline> {
        require(!loops.is_empty(), "", "has no loops. Give at least one")?;
        let (vertices, count) = (loops.iter().map(Vec::len).sum(), loops.len());
        self.written_points += if is_written_out { vertices } else { 0 };
        require(
            self.written_points <= POINTS,
            "",
            format_args!("polygons and files have more than the limit of {POINTS} vertices in all. Simplify them"),
        )?;
        self.spend(vertices)?;
        let loose = Outline { loops };
        self.check_reach(&loose)?;
        let name = |index: usize| if count == 1 { "the outline".to_owned() } else { format!("loop {index}") };
        Outline::from_loops(loose.loops).map_err(|flaw| {
            let message = match flaw {
                Flaw::NoArea(index) => format!("{} has no area. It needs three points that are not on one line, and a thickness above round-off", name(index)),
                Flaw::Crossing { loops: [first, second], near } if first == second => format!("{} crosses itself, or touches itself, near {near}. List the points in order around it", name(first)),
                Flaw::Crossing { loops: [first, second], near } => format!("loops {} and {} cross or touch near {near}. Merge them into one outline, or make each a body of its own", first.min(second), first.max(second)),
            };
            Fault::new("", message)
        })
    }
}

/// Refuses too many `sides` before any time is spent on them.
pub fn check_sides<'a>(shapes: impl Iterator<Item = &'a Shape>) -> Checked<()> {
    let sides = shapes.filter_map(|shape| match shape {
        Shape::Circle { sides, .. } => sides.map(|count| count.0),
        Shape::Capsule { sides, .. } => sides.map(|count| count.0),
        _ => None,
    });
    check_vertices(sides.fold(0, usize::saturating_add))
}

fn check_vertices(count: usize) -> Checked<()> {
    let message =
        format_args!("the bodies have more than the limit of {VERTICES} vertices in all. Use fewer bodies or sides");
    require(count <= VERTICES, "", message)
}
