//! Finds the pieces of gas in a cell that several chains cross, which may cross each other.
//!
//! The cell is cut into slices at every end and crossing of a segment. Within a slice the segments
//! are simply stacked, and the gas between them is trapezoids, which are then joined up. Nothing
//! is traced, so coincident and touching edges cannot derail it. The slices are slanted so that no
//! segment, and no side of the cell, is parallel to them.

use super::lattice::Side;
use super::rim::Span;
use super::sets::Sets;
use glam::{DVec2, DVec3};

/// Gas passes only through openings wider than this, in cells: narrower ones are round-off.
const HAIRLINE: f64 = 1e-12;
/// Slants to choose from, far from any slope that people type.
const SLANTS: [f64; 4] = [0.381_966_011, 0.723_606_798, 0.236_067_977, 1.324_717_957];

/// An edge of an outline, with the solid on its left.
#[derive(Debug, Clone, Copy)]
pub struct Segment {
    pub chain: u32,
    pub from: DVec2,
    pub to: DVec2,
}

/// The part of a segment that touches a piece of gas.
#[derive(Debug, Clone, Copy)]
pub struct Wetted {
    pub segment: usize,
    /// Fractions of the way along the segment.
    pub range: [f64; 2],
    pub piece: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct Trapezoid {
    across: [f64; 2],
    floor: [f64; 2],
    ceiling: [f64; 2],
    pub piece: usize,
}

impl Trapezoid {
    pub fn area(&self) -> f64 {
        let height = self.ceiling[0] - self.floor[0] + self.ceiling[1] - self.floor[1];
        (0.5 * height * (self.across[1] - self.across[0])).max(0.0)
    }

    /// In slanted coordinates.
    fn centroid(&self) -> DVec2 {
        let heights = [0, 1].map(|end| (self.ceiling[end] - self.floor[end]).max(f64::MIN_POSITIVE));
        let middles = [0, 1].map(|end| DVec2::new(self.across[end], 0.5 * (self.ceiling[end] + self.floor[end])));
        middles[0].lerp(middles[1], (1.0 + heights[1] / (heights[0] + heights[1])) / 3.0)
    }
}

/// A segment or a span in slanted coordinates, from its low end to its high one.
#[derive(Debug, Clone, Copy)]
struct Line {
    low: DVec2,
    high: DVec2,
    role: Role,
    index: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Role {
    /// A span by which slices enter the cell, with its winding number.
    Entry(i32),
    /// A segment, with the change of winding number on crossing it upwards.
    Wall(i32),
    Exit,
}

impl Line {
    fn fraction(&self, across: f64) -> f64 {
        (across - self.low.x) / (self.high.x - self.low.x)
    }

    fn height(&self, across: f64) -> f64 {
        self.low.y + (self.high.y - self.low.y) * self.fraction(across)
    }
}

#[derive(Debug, Default)]
pub struct Slicer {
    /// The integrals of x, y and 1 over each piece.
    pub moments: Vec<DVec3>,
    /// The piece behind each open span.
    pub span_pieces: Vec<Option<usize>>,
    /// In the order of the segments, and along each.
    pub wetted: Vec<Wetted>,
    pub trapezoids: Vec<Trapezoid>,
    slant: f64,
    lines: Vec<Line>,
    active: Vec<Line>,
    stations: Vec<f64>,
    crossings: Vec<f64>,
    /// Where the last slice's trapezoids start.
    last_slice: usize,
    sets: Sets,
    numbers: Vec<Option<usize>>,
}

impl Slicer {
    pub fn slice(&mut self, segments: &[Segment], spans: &[Span]) {
        self.lay_out(segments, spans);
        let mut waiting = 0;
        for station in 1..self.stations.len() {
            let (mut from, to) = (self.stations[station - 1], self.stations[station]);
            self.active.retain(|line| line.high.x > from);
            while self.lines.get(waiting).is_some_and(|line| line.low.x <= from) {
                self.active.push(self.lines[waiting]);
                waiting += 1;
            }
            self.find_crossings(from, to);
            for crossing in 0..self.crossings.len() {
                let until = self.crossings[crossing];
                self.stack([from, until]);
                from = until;
            }
        }
        self.number_pieces();
    }

    /// A trapezoid's corners in the cell's coordinates, counter-clockwise.
    pub fn corners(&self, trapezoid: &Trapezoid) -> [DVec2; 4] {
        let Trapezoid { across, floor, ceiling, .. } = *trapezoid;
        [(0, floor), (1, floor), (1, ceiling), (0, ceiling)]
            .map(|(end, heights)| DVec2::new(across[end] - self.slant * heights[end], heights[end]))
    }

    fn lay_out(&mut self, segments: &[Segment], spans: &[Span]) {
        let crosses_cleanly = |slant: &f64| {
            segments.iter().all(|segment| {
                let run = segment.to - segment.from;
                (run.x + slant * run.y).abs() >= 1e-2 * run.abs().max_element() - HAIRLINE
            })
        };
        let slant = SLANTS.into_iter().find(crosses_cleanly).unwrap_or(SLANTS[0]);
        let slanted = |point: DVec2| DVec2::new(point.x + slant * point.y, point.y);
        self.slant = slant;
        self.lines.clear();
        for (index, segment) in segments.iter().enumerate() {
            let (from, to) = (slanted(segment.from), slanted(segment.to));
            let (low, high, change) = if from.x < to.x { (from, to, 1) } else { (to, from, -1) };
            self.lines.push(Line { low, high, role: Role::Wall(change), index });
        }
        for (index, span) in spans.iter().enumerate() {
            let [low, high] = span.ends().map(slanted);
            let role = match span.side {
                Side::Bottom | Side::Right => Role::Entry(span.winding),
                Side::Left | Side::Top => Role::Exit,
            };
            self.lines.push(Line { low, high, role, index });
        }
        self.lines.retain(|line| line.high.x > line.low.x);
        self.lines.sort_unstable_by(|a, b| a.low.x.total_cmp(&b.low.x));
        self.stations.clear();
        self.stations.extend(self.lines.iter().flat_map(|line| [line.low.x, line.high.x]));
        self.stations.sort_unstable_by(f64::total_cmp);
        self.stations.dedup();
        self.active.clear();
        self.trapezoids.clear();
        self.wetted.clear();
        self.sets.reset(0);
        self.span_pieces.clear();
        self.span_pieces.resize(spans.len(), None);
        self.last_slice = 0;
    }

    /// Lists where walls cross between two stations, and then the second station.
    fn find_crossings(&mut self, from: f64, to: f64) {
        self.crossings.clear();
        let walls = self.active.iter().filter(|line| matches!(line.role, Role::Wall(_)));
        for (index, first) in walls.clone().enumerate() {
            for second in walls.clone().take(index) {
                let [start, end] = [from, to].map(|at| first.height(at) - second.height(at));
                // Walls that coincide but for round-off would cross at random.
                if start * end < 0.0 && (start - end).abs() > HAIRLINE {
                    self.crossings.push(from + (to - from) * (start / (start - end)));
                }
            }
        }
        self.crossings.retain(|&at| at > from && at < to);
        self.crossings.push(to);
        self.crossings.sort_unstable_by(f64::total_cmp);
        self.crossings.dedup();
    }

    /// Makes the trapezoids of one slice.
    fn stack(&mut self, across: [f64; 2]) {
        // Where walls coincide, going into a solid comes before coming out of one.
        let level = |line: &Line| match line.role {
            Role::Entry(_) => f64::NEG_INFINITY,
            Role::Wall(change) => line.height(across[0]) + line.height(across[1]) - f64::from(change) * 1e-3 * HAIRLINE,
            Role::Exit => f64::INFINITY,
        };
        self.active.sort_by(|a, b| level(a).total_cmp(&level(b)));
        let previous = self.last_slice..self.trapezoids.len();
        self.last_slice = previous.end;
        let mut winding = 0;
        for layer in 1..self.active.len() {
            let (floor, ceiling) = (self.active[layer - 1], self.active[layer]);
            winding = match floor.role {
                Role::Entry(outside) => outside,
                Role::Wall(change) => winding + change,
                Role::Exit => break,
            };
            if winding <= 0 {
                self.add_trapezoid(across, [floor, ceiling], previous.clone());
            }
        }
    }

    fn add_trapezoid(&mut self, across: [f64; 2], bounds: [Line; 2], previous: std::ops::Range<usize>) {
        let piece = self.sets.add();
        let [floor, ceiling] = bounds.map(|line| across.map(|at| line.height(at)));
        for other in &self.trapezoids[previous] {
            if other.ceiling[1].min(ceiling[0]) - other.floor[1].max(floor[0]) > HAIRLINE {
                self.sets.join(other.piece, piece);
            }
        }
        self.trapezoids.push(Trapezoid { across, floor, ceiling, piece });
        for line in bounds {
            if let Role::Wall(change) = line.role {
                let [near, far] = across.map(|at| line.fraction(at));
                let range = if change > 0 { [near, far] } else { [1.0 - far, 1.0 - near] };
                self.wetted.push(Wetted { segment: line.index, range, piece });
            } else if let Some(other) = self.span_pieces[line.index].replace(piece) {
                self.sets.join(other, piece);
            }
        }
    }

    /// Turns the numbers of trapezoids into those of pieces.
    fn number_pieces(&mut self) {
        self.moments.clear();
        self.numbers.clear();
        self.numbers.resize(self.trapezoids.len(), None);
        for trapezoid in &mut self.trapezoids {
            trapezoid.piece = *self.numbers[self.sets.find(trapezoid.piece)].get_or_insert_with(|| {
                self.moments.push(DVec3::ZERO);
                self.moments.len() - 1
            });
            let slanted = trapezoid.centroid();
            self.moments[trapezoid.piece] +=
                trapezoid.area() * DVec3::new(slanted.x - self.slant * slanted.y, slanted.y, 1.0);
        }
        let parts = self.wetted.iter_mut().map(|wetted| &mut wetted.piece);
        for piece in parts.chain(self.span_pieces.iter_mut().flatten()) {
            *piece = self.trapezoids[*piece].piece;
        }
        self.wetted.sort_unstable_by(|a, b| a.segment.cmp(&b.segment).then(a.range[0].total_cmp(&b.range[0])));
        self.wetted.dedup_by(|next, kept| {
            let continues = (next.segment, next.piece, next.range[0]) == (kept.segment, kept.piece, kept.range[1]);
            if continues {
                kept.range[1] = next.range[1];
            }
            continues
        });
    }
}
