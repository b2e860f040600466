//! Flattens lines, arcs and Bézier curves into points, within a tolerance and a budget.

use std::f64::consts::{FRAC_PI_8, TAU};

use glam::{DAffine2, DMat2, DVec2, DVec3};

use super::polygon::distance_to_edge;
use crate::geometry::Bounds;

/// Products of a few coordinates stay finite below this.
const LARGEST_COORDINATE: f64 = 1e30;
/// Curves that are small beside the tolerance still get 16 edges to a turn.
const WIDEST_ARC_STEP: f64 = FRAC_PI_8;
/// The same for Bézier curves: the largest sag as a share of the chord, in the first few splits.
const ROUNDEST_CHORD: f64 = 0.1;
const ROUNDNESS_SPLITS: u32 = 4;
/// After this many halvings a curve's parameter has no bits left.
const MOST_SPLITS: u32 = 52;

/// A run of points, and the line of the file that it starts on.
#[derive(Clone, Default)]
pub struct Piece {
    pub points: Vec<DVec2>,
    pub closed: bool,
    pub line: usize,
    /// The number of its DXF layer, or of its SVG element among those that are drawn.
    pub source: usize,
    /// It is dashed, or on a layer whose name says that it is no outline.
    pub is_guide: bool,
}

impl Piece {
    /// An open piece from the same place in the file.
    pub fn with_points(&self, points: Vec<DVec2>) -> Self {
        Self { points, closed: false, ..*self }
    }

    pub fn ends(&self) -> [DVec2; 2] {
        [self.points[0], self.points[self.points.len() - 1]]
    }

    /// Its points, and the first again if it is closed.
    pub fn path(&self) -> impl Iterator<Item = DVec2> {
        self.points.iter().chain(self.points.first().filter(|_| self.closed)).copied()
    }
}

pub fn bounds_of<'a>(pieces: impl IntoIterator<Item = &'a Piece>) -> Bounds {
    Bounds::of(pieces.into_iter().flat_map(|piece| &piece.points))
}

pub struct Pen {
    /// Takes the coordinates that the pen is given to those of the result.
    pub transform: DAffine2,
    /// The line of the file that is being drawn.
    pub line: usize,
    /// These two pass to the pieces.
    pub source: usize,
    pub is_guide: bool,
    tolerance: f64,
    most_points: usize,
    points_left: usize,
    position: DVec2,
    pieces: Vec<Piece>,
}

pub fn too_many_points(most_points: usize) -> String {
    format!(
        "the outline passes the limit of {most_points} points; \
         simplify it, or check that its scale suits the grid"
    )
}

/// The unit vector at an angle, exact at quarter turns so that upright edges stay upright.
pub fn direction(angle: f64) -> DVec2 {
    DVec2::from_angle(angle).map(|part| if part.abs() < 1e-15 { 0.0 } else { part })
}

impl Pen {
    pub fn new(tolerance: f64, most_points: usize) -> Result<Self, String> {
        if tolerance.is_nan() || tolerance <= 0.0 {
            return Err(format!("curves cannot be flattened to within {tolerance}; check the scale"));
        }
        Ok(Self {
            transform: DAffine2::IDENTITY,
            line: 1,
            source: 0,
            is_guide: false,
            tolerance,
            most_points,
            // Loose lines have two points an edge, and may be drawn twice.
            points_left: most_points.saturating_mul(4).saturating_add(1000),
            position: DVec2::ZERO,
            pieces: Vec::new(),
        })
    }

    /// Refuses at once a count of points that the budget cannot hold.
    pub fn expect(&self, count: usize) -> Result<(), String> {
        if count > self.points_left {
            return Err(self.fault(too_many_points(self.most_points)));
        }
        Ok(())
    }

    pub fn fault(&self, message: impl std::fmt::Display) -> String {
        format!("line {}: {message}", self.line)
    }

    pub fn position(&self) -> DVec2 {
        self.position
    }

    /// Hands over what has been drawn since the last call.
    pub fn take(&mut self) -> Vec<Piece> {
        std::mem::take(&mut self.pieces)
    }

    pub fn move_to(&mut self, point: DVec2) -> Result<(), String> {
        self.pieces.push(Piece { line: self.line, source: self.source, is_guide: self.is_guide, ..Piece::default() });
        self.line_to(point)
    }

    pub fn line_to(&mut self, point: DVec2) -> Result<(), String> {
        self.position = point;
        self.push(self.place(point)?)
    }

    pub fn close(&mut self) {
        if let Some(piece) = self.pieces.last_mut() {
            piece.closed = true;
        }
    }

    /// An elliptic arc from the pen's position to `end`. `radius` points from the centre to the
    /// pen, and `ahead` is where that radius points after a sweep of a quarter turn.
    pub fn arc(&mut self, radius: DVec2, ahead: DVec2, sweep: f64, end: DVec2) -> Result<(), String> {
        let start = self.position;
        let DMat2 { x_axis: u, y_axis: v } = self.transform.matrix2 * DMat2::from_cols(radius, ahead);
        let semi_major = 0.5 * ((u + v.perp()).length() + (u - v.perp()).length());
        if !(semi_major * sweep).is_finite() {
            return Err(self.out_of_range());
        }
        let step = 4.0 * (0.5 * self.tolerance / semi_major).min(1.0).sqrt().asin();
        // The margin gives mirrored and reversed copies of an arc the same count.
        let mut count = (sweep.abs() / step.min(WIDEST_ARC_STEP) - 1e-9).ceil();
        if sweep.abs() == TAU {
            count = 4.0 * (count / 4.0).ceil();
        }
        self.expect(count as usize)?;
        for index in 1..count as usize {
            let angle = sweep * (index as f64 / count);
            // Measured from the start, because the centre of a nearly straight arc is far away.
            let drop = 2.0 * (0.5 * angle).sin().powi(2);
            self.line_to(start + ahead * angle.sin() - radius * drop)?;
        }
        self.line_to(end)
    }

    /// A piece of an ellipse with the half axes `first` and `second`, closed if it is whole.
    pub fn ellipse(
        &mut self,
        center: DVec2,
        [first, second]: [DVec2; 2],
        start: f64,
        sweep: f64,
    ) -> Result<(), String> {
        let axes = DMat2::from_cols(first, second);
        let from = direction(start);
        let to = if sweep == TAU { from } else { direction(start + sweep) };
        self.move_to(center + axes * from)?;
        self.arc(axes * from, axes * from.perp(), sweep, center + axes * to)?;
        if sweep == TAU {
            self.close();
        }
        Ok(())
    }

    /// A Bézier curve from the pen's position. The last of the `controls` is its end.
    pub fn bezier(&mut self, controls: &[DVec2]) -> Result<(), String> {
        let all = [self.position].into_iter().chain(controls.iter().copied());
        self.rational_bezier(&all.map(|point| point.extend(1.0)).collect::<Vec<_>>())
    }

    /// A curve whose controls, the start among them, are (w x, w y, w) with positive weights w.
    pub fn rational_bezier(&mut self, controls: &[DVec3]) -> Result<(), String> {
        let mut placed = Vec::with_capacity(controls.len());
        for &control in controls {
            self.position = project(control);
            placed.push(self.place(self.position)?.extend(1.0) * control.z);
        }
        self.subdivide(placed, 0)
    }

    /// The curve lies in the hull of its controls, so their distance from the chord bounds its sag.
    fn subdivide(&mut self, mut controls: Vec<DVec3>, splits: u32) -> Result<(), String> {
        let (start, end) = (project(controls[0]), project(controls[controls.len() - 1]));
        let mut allowed = self.tolerance;
        if splits < ROUNDNESS_SPLITS {
            allowed = allowed.min(ROUNDEST_CHORD * start.distance(end));
        }
        let near = |&control: &DVec3| distance_to_edge(project(control), [start, end]) <= allowed;
        if splits == MOST_SPLITS || controls.iter().all(near) {
            return self.push(end);
        }
        let mut first_half = vec![controls[0]];
        for remaining in (1..controls.len()).rev() {
            for index in 0..remaining {
                controls[index] = controls[index].midpoint(controls[index + 1]);
            }
            first_half.push(controls[0]);
        }
        self.subdivide(first_half, splits + 1)?;
        self.subdivide(controls, splits + 1)
    }

    fn place(&self, point: DVec2) -> Result<DVec2, String> {
        let placed = self.transform.transform_point2(point);
        let in_range = placed.abs().cmple(DVec2::splat(LARGEST_COORDINATE)).all();
        in_range.then_some(placed).ok_or_else(|| self.out_of_range())
    }

    fn out_of_range(&self) -> String {
        self.fault(format!("a coordinate is not a number or is beyond {LARGEST_COORDINATE:e}; correct it"))
    }

    fn push(&mut self, point: DVec2) -> Result<(), String> {
        self.expect(1)?;
        self.points_left -= 1;
        if let Some(piece) = self.pieces.last_mut() {
            // Adding zero turns -0 into 0.
            piece.points.push(point + 0.0);
        }
        Ok(())
    }
}

pub fn project(control: DVec3) -> DVec2 {
    control.truncate() / control.z
}
