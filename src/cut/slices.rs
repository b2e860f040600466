//! Finds the pieces of gas in a cell that several chains cross, which may cross each other.
//!
//! Most cells are left to [`circuits`]. Any other is cut into slices at every end and crossing of a
//! segment. Within a slice the segments are simply stacked, and the gas between them is trapezoids,
//! which are then joined up. A trapezoid runs on through the slices while it has the same floor and
//! ceiling. Nothing is traced, so coincident and touching edges cannot derail it. The slices are
//! slanted so that no segment, and no side of the cell, is parallel to them.

mod circuits;
#[cfg(test)]
mod tests;

use super::lattice::Side;
use super::rim::Span;
use crate::sets::Sets;
use circuits::Circuits;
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
    /// The places of its floor and its ceiling among the lines.
    lines: [usize; 2],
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

/// A line that the present slice meets.
#[derive(Debug, Clone, Copy)]
struct Layer {
    line: usize,
    role: Role,
    /// On the two sides of the slice.
    heights: [f64; 2],
    /// The trapezoid of the last slice whose floor it is.
    trapezoid: Option<usize>,
}

impl Layer {
    /// Where walls coincide, going into a solid comes before coming out of one.
    fn level(&self) -> f64 {
        match self.role {
            Role::Entry(_) => f64::NEG_INFINITY,
            Role::Wall(change) => self.heights[0] + self.heights[1] - f64::from(change) * 1e-3 * HAIRLINE,
            Role::Exit => f64::INFINITY,
        }
    }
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

fn slant_for(segments: &[Segment]) -> f64 {
    let crosses_cleanly = |slant: &f64| {
        segments.iter().all(|segment| {
            let run = segment.to - segment.from;
            (run.x + slant * run.y).abs() >= 1e-2 * run.abs().max_element() - HAIRLINE
        })
    };
    SLANTS.into_iter().find(crosses_cleanly).unwrap_or(SLANTS[0])
}

#[derive(Debug, Default)]
pub struct Slicer {
    /// The integrals of x, y and 1 over each piece.
    pub moments: Vec<DVec3>,
    /// The piece behind each open span.
    pub span_pieces: Vec<Option<usize>>,
    /// In the order of the segments, and along each.
    pub wetted: Vec<Wetted>,
    /// Only [`Self::slice_into_trapezoids`] is sure to make them.
    pub trapezoids: Vec<Trapezoid>,
    circuits: Circuits,
    slant: f64,
    lines: Vec<Line>,
    active: Vec<Layer>,
    stations: Vec<f64>,
    crossings: Vec<f64>,
    /// The trapezoids that end where the present slice begins.
    ended: Vec<usize>,
    sets: Sets,
    numbers: Vec<Option<usize>>,
}

impl Slicer {
    /// Finds the pieces, in the order in which the slices meet them. Checkpoints rely on that order.
    pub fn slice(&mut self, segments: &[Segment], spans: &[Span]) {
        if self.circuits.walk(segments, spans, slant_for(segments)).is_some() {
            self.circuits.report(&mut self.moments, &mut self.span_pieces, &mut self.wetted);
            self.trapezoids.clear();
        } else {
            self.slice_into_trapezoids(segments, spans);
        }
    }

    /// Finds the same pieces as [`Self::slice`], but for specks, and the trapezoids that make them up.
    pub fn slice_into_trapezoids(&mut self, segments: &[Segment], spans: &[Span]) {
        self.lay_out(segments, spans);
        let mut waiting = 0;
        for station in 1..self.stations.len() {
            let (mut from, to) = (self.stations[station - 1], self.stations[station]);
            self.active.retain(|layer| {
                let goes_on = self.lines[layer.line].high.x > from;
                self.ended.extend(layer.trapezoid.filter(|_| !goes_on));
                goes_on
            });
            while let Some(line) = self.lines.get(waiting).filter(|line| line.low.x <= from) {
                let heights = [line.height(from); 2];
                self.active.push(Layer { line: waiting, role: line.role, heights, trapezoid: None });
                waiting += 1;
            }
            self.advance(to);
            self.find_crossings(from, to);
            let is_crossed = self.crossings.len() > 1;
            if is_crossed {
                self.active.iter_mut().for_each(|layer| layer.heights[1] = layer.heights[0]);
            }
            for crossing in 0..self.crossings.len() {
                let until = self.crossings[crossing];
                if is_crossed {
                    self.advance(until);
                }
                self.stack([from, until]);
                from = until;
            }
        }
        self.wet_walls();
        self.number_pieces();
    }

    /// A trapezoid's corners in the cell's coordinates, counter-clockwise.
    pub fn corners(&self, trapezoid: &Trapezoid) -> [DVec2; 4] {
        let Trapezoid { across, floor, ceiling, .. } = *trapezoid;
        [(0, floor), (1, floor), (1, ceiling), (0, ceiling)]
            .map(|(end, heights)| DVec2::new(across[end] - self.slant * heights[end], heights[end]))
    }

    fn lay_out(&mut self, segments: &[Segment], spans: &[Span]) {
        let slant = slant_for(segments);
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
        self.ended.clear();
    }

    /// Moves on to the slice that ends at `to`, and orders its layers from the bottom up.
    fn advance(&mut self, to: f64) {
        for layer in &mut self.active {
            layer.heights = [layer.heights[1], self.lines[layer.line].height(to)];
        }
        self.active.sort_by(|a, b| a.level().total_cmp(&b.level()));
    }

    /// Lists where walls cross between two stations, and then the second station.
    fn find_crossings(&mut self, from: f64, to: f64) {
        self.crossings.clear();
        let mut highest = [f64::NEG_INFINITY; 2];
        let walls = self.active.iter().filter(|layer| matches!(layer.role, Role::Wall(_)));
        for (index, first) in walls.clone().enumerate() {
            // A wall that is above all before it, on both sides, crosses none of them.
            let may_cross = first.heights[0] < highest[0] || first.heights[1] < highest[1];
            highest = [0, 1].map(|side| highest[side].max(first.heights[side]));
            for second in walls.clone().take(if may_cross { index } else { 0 }) {
                let [start, end] = [0, 1].map(|side| first.heights[side] - second.heights[side]);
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

    /// Makes the trapezoids of one slice, or lengthens those of the last.
    fn stack(&mut self, across: [f64; 2]) {
        let (first_new, mut winding, mut is_inside) = (self.trapezoids.len(), 0, true);
        for index in 0..self.active.len() {
            let (floor, ceiling) = (self.active[index], self.active.get(index + 1).copied());
            match floor.role {
                Role::Entry(outside) => winding = outside,
                Role::Wall(change) => winding += change,
                Role::Exit => is_inside = false,
            }
            let ceiling = ceiling.filter(|_| is_inside && winding <= 0);
            // Gas that is pinched to a hairline is not one piece.
            let goes_on = |&old: &usize| {
                ceiling.is_some_and(|ceiling| {
                    self.trapezoids[old].lines[1] == ceiling.line && ceiling.heights[0] - floor.heights[0] > HAIRLINE
                })
            };
            let lengthened = floor.trapezoid.filter(goes_on);
            self.ended.extend(floor.trapezoid.filter(|_| lengthened.is_none()));
            self.active[index].trapezoid = ceiling.map(|ceiling| match lengthened {
                Some(number) => {
                    let old = &mut self.trapezoids[number];
                    (old.across[1], old.floor[1], old.ceiling[1]) = (across[1], floor.heights[1], ceiling.heights[1]);
                    number
                }
                None => {
                    let (lines, piece) = ([floor.line, ceiling.line], self.sets.add());
                    self.trapezoids.push(Trapezoid {
                        across,
                        floor: floor.heights,
                        ceiling: ceiling.heights,
                        lines,
                        piece,
                    });
                    self.trapezoids.len() - 1
                }
            });
        }
        for new in &self.trapezoids[first_new..] {
            for old in self.ended.iter().map(|&old| &self.trapezoids[old]) {
                if old.ceiling[1].min(new.ceiling[0]) - old.floor[1].max(new.floor[0]) > HAIRLINE {
                    self.sets.join(old.piece, new.piece);
                }
            }
        }
        self.ended.clear();
    }

    /// Notes the walls and the spans that each trapezoid touches.
    fn wet_walls(&mut self) {
        for &Trapezoid { across, lines, piece, .. } in &self.trapezoids {
            for line in lines.map(|line| self.lines[line]) {
                if let Role::Wall(change) = line.role {
                    let [near, far] = across.map(|at| line.fraction(at));
                    let range = if change > 0 { [near, far] } else { [1.0 - far, 1.0 - near] };
                    self.wetted.push(Wetted { segment: line.index, range, piece });
                } else if let Some(other) = self.span_pieces[line.index].replace(piece) {
                    self.sets.join(other, piece);
                }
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
