//! The quick way to the pieces of a cell in general position: walk round each one, along the rim and
//! the chains, and change chains where they cross (Weiler and Atherton's clipping). It gives up on
//! whatever round-off could decide, and on gas that does not reach the rim.

use super::{Segment, Side, Span, Wetted};
use glam::{DVec2, DVec3};
use std::ops::Range;

/// Features closer than this, in cells, count as touching. It is far above the slices' hairline.
const CLEARANCE: f64 = 1e-9;

/// A point of a chain.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
struct Place {
    segment: usize,
    fraction: f64,
}

/// Where a chain goes into a solid, and the chain of that solid comes out of the first.
#[derive(Debug, Clone, Copy)]
struct Crossing {
    into: Place,
    out: Place,
    is_passed: bool,
}

/// An open span, clockwise round the cell.
#[derive(Debug, Clone, Copy)]
struct Opening {
    span: usize,
    from: DVec2,
    to: DVec2,
}

/// A part of a chain that a circuit follows.
#[derive(Debug, Clone, Copy)]
struct Stretch {
    from: Place,
    to: Place,
    circuit: usize,
}

/// The clockwise boundary of a piece, summed as a fan of triangles from its first point.
#[derive(Debug, Clone, Copy)]
struct Circuit {
    start: DVec2,
    /// The last point, from the start.
    arm: DVec2,
    /// Six times the integrals of x and y from the start, and twice the area.
    sums: DVec3,
    /// Where slices of the given slant would first meet it.
    onset: f64,
    piece: usize,
}

impl Circuit {
    fn extend_to(&mut self, point: DVec2, slant: f64) {
        let arm = point - self.start;
        self.sums += arm.perp_dot(self.arm) * (arm + self.arm).extend(1.0);
        self.arm = arm;
        let across = point.x + slant * point.y;
        if across < self.onset {
            self.onset = across;
        }
    }

    fn moments(&self) -> DVec3 {
        let area = 0.5 * self.sums.z;
        (self.sums.truncate() * (1.0 / 6.0) + area * self.start).extend(area)
    }
}

#[derive(Debug, Default)]
pub(super) struct Circuits {
    /// The segments of each.
    chains: Vec<Range<usize>>,
    crossings: Vec<Crossing>,
    openings: Vec<Opening>,
    stretches: Vec<Stretch>,
    circuits: Vec<Circuit>,
    /// The circuit behind each span.
    owners: Vec<Option<usize>>,
}

impl Circuits {
    /// Finds the pieces, and numbers them as slices of this slant would. `None` if it gives up.
    pub fn walk(&mut self, segments: &[Segment], spans: &[Span], slant: f64) -> Option<()> {
        self.list_chains(segments)?;
        self.list_openings(spans)?;
        self.find_crossings(segments)?;
        self.stretches.clear();
        self.circuits.clear();
        while let Some(opening) = self.openings.pop() {
            self.go_round(opening, segments, slant)?;
        }
        // A crossing that is left over is buried, or is the corner of a pocket.
        self.crossings.iter().all(|crossing| crossing.is_passed).then_some(())?;
        self.stretches.sort_unstable_by(|a, b| {
            a.from.segment.cmp(&b.from.segment).then(a.from.fraction.total_cmp(&b.from.fraction))
        });
        self.number_pieces()
    }

    /// Replaces the lists with what the last walk found.
    pub fn report(&self, moments: &mut Vec<DVec3>, span_pieces: &mut Vec<Option<usize>>, wetted: &mut Vec<Wetted>) {
        moments.resize(self.circuits.len(), DVec3::ZERO);
        for circuit in &self.circuits {
            moments[circuit.piece] = circuit.moments();
        }
        span_pieces.clear();
        span_pieces.extend(self.owners.iter().map(|owner| owner.map(|circuit| self.circuits[circuit].piece)));
        wetted.clear();
        for &Stretch { from, to, circuit } in &self.stretches {
            let (first, piece) = (wetted.len(), self.circuits[circuit].piece);
            wetted.extend((from.segment..to.segment + 1).map(|segment| Wetted { segment, range: [0.0, 1.0], piece }));
            wetted[first].range[0] = from.fraction;
            wetted[first + to.segment - from.segment].range[1] = to.fraction;
        }
    }

    /// Each chain must touch the rim only at its ends, and must not be able to cross itself.
    fn list_chains(&mut self, segments: &[Segment]) -> Option<()> {
        let is_inside = |point: DVec2| (point - 0.5).abs().cmplt(DVec2::splat(0.5 - CLEARANCE)).all();
        self.chains.clear();
        let mut first = 0;
        for chain in segments.chunk_by(|a, b| a.chain == b.chain) {
            let (entry, exit) = (chain[0].from, chain[chain.len() - 1].to);
            let advances = |segment: &Segment| (segment.to - segment.from).dot(exit - entry) > 0.0;
            let is_plain = match chain {
                [_] => is_inside(entry.midpoint(exit)),
                [_, second] => is_inside(second.from),
                _ => chain[1..].iter().all(|segment| is_inside(segment.from)) && chain.iter().all(advances),
            };
            is_plain.then_some(())?;
            self.chains.push(first..first + chain.len());
            first += chain.len();
        }
        Some(())
    }

    /// The ends of the chains must be clear of each other and of the cell's corners.
    fn list_openings(&mut self, spans: &[Span]) -> Option<()> {
        (spans.len() == 4 + 2 * self.chains.len()).then_some(())?;
        self.owners.clear();
        self.owners.resize(spans.len(), None);
        self.openings.clear();
        for (index, span) in spans.iter().enumerate() {
            (span.to - span.from > CLEARANCE && span.winding >= 0).then_some(())?;
            if span.is_open() {
                let (from, to) = match span.side {
                    Side::Left => (DVec2::new(0.0, span.from), DVec2::new(0.0, span.to)),
                    Side::Top => (DVec2::new(span.from, 1.0), DVec2::new(span.to, 1.0)),
                    Side::Right => (DVec2::new(1.0, span.to), DVec2::new(1.0, span.from)),
                    Side::Bottom => (DVec2::new(span.to, 0.0), DVec2::new(span.from, 0.0)),
                };
                self.openings.push(Opening { span: index, from, to });
            }
        }
        Some(())
    }

    /// Segments of different chains must either cross or miss each other, and clearly so.
    fn find_crossings(&mut self, segments: &[Segment]) -> Option<()> {
        // How far the ends of a segment are on the solid's side of a line, times the line's length.
        let depths = |segment: &Segment, line: &Segment| {
            [segment.from, segment.to].map(|end| (line.to - line.from).perp_dot(end - line.from))
        };
        let is_aside =
            |[from, to]: [f64; 2]| (from > CLEARANCE && to > CLEARANCE) || (from < -CLEARANCE && to < -CLEARANCE);
        self.crossings.clear();
        for chain in &self.chains {
            for (own, first) in chain.clone().zip(&segments[chain.clone()]) {
                for (other, second) in segments[..chain.start].iter().enumerate() {
                    let of_second = depths(second, first);
                    if is_aside(of_second) {
                        continue;
                    }
                    let of_first = depths(first, second);
                    if is_aside(of_first) {
                        continue;
                    }
                    of_first.iter().chain(&of_second).all(|depth| depth.abs() > CLEARANCE).then_some(())?;
                    let place = |segment, [from, to]: [f64; 2]| Place { segment, fraction: from / (from - to) };
                    let (own, other) = (place(own, of_first), place(other, of_second));
                    let (into, out) = if of_first[0] < 0.0 { (own, other) } else { (other, own) };
                    self.crossings.push(Crossing { into, out, is_passed: false });
                }
            }
        }
        Some(())
    }

    /// Walks the circuit that begins with `opening`, and uses up the openings on it.
    fn go_round(&mut self, mut opening: Opening, segments: &[Segment], slant: f64) -> Option<()> {
        let start = opening.from;
        let mut circuit = Circuit { start, arm: DVec2::ZERO, sums: DVec3::ZERO, onset: f64::INFINITY, piece: 0 };
        loop {
            self.owners[opening.span] = Some(self.circuits.len());
            let mut point = opening.to;
            circuit.extend_to(point, slant);
            if let Some(chain) = self.chains.iter().find(|chain| segments[chain.start].from == point) {
                point = self.follow_walls(chain.clone(), segments, |point| circuit.extend_to(point, slant))?;
            }
            if point == start {
                self.circuits.push(circuit);
                return (circuit.sums.z > 0.0).then_some(());
            }
            let next = self.openings.iter().position(|opening| opening.from == point)?;
            opening = self.openings.swap_remove(next);
        }
    }

    /// Shows `visit` the points from a chain's entry on, and returns the last, which is on the rim again.
    fn follow_walls(
        &mut self,
        mut chain: Range<usize>,
        segments: &[Segment],
        mut visit: impl FnMut(DVec2),
    ) -> Option<DVec2> {
        let mut from = Place { segment: chain.start, fraction: 0.0 };
        loop {
            let (mut to, mut turning) = (Place { segment: chain.end - 1, fraction: 1.0 }, None);
            for (index, crossing) in self.crossings.iter().enumerate() {
                if from < crossing.into && crossing.into < to {
                    (to, turning) = (crossing.into, Some(index));
                }
            }
            // Only an outline that is inside out lets a wall come out of a solid that it was never in.
            self.crossings.iter().all(|crossing| crossing.out <= from || crossing.out > to).then_some(())?;
            self.stretches.push(Stretch { from, to, circuit: self.circuits.len() });
            segments[from.segment..to.segment].iter().for_each(|segment| visit(segment.to));
            let last = &segments[to.segment];
            let Some(turning) = turning else {
                visit(last.to);
                return Some(last.to);
            };
            visit(last.from.lerp(last.to, to.fraction));
            let crossing = &mut self.crossings[turning];
            (!crossing.is_passed).then_some(())?;
            (from, crossing.is_passed) = (crossing.out, true);
            chain = self.chains.iter().find(|chain| chain.contains(&from.segment))?.clone();
        }
    }

    fn number_pieces(&mut self) -> Option<()> {
        for later in 1..self.circuits.len() {
            for earlier in 0..later {
                let lead = self.circuits[later].onset - self.circuits[earlier].onset;
                (lead.abs() > CLEARANCE).then_some(())?;
                self.circuits[if lead > 0.0 { later } else { earlier }].piece += 1;
            }
        }
        Some(())
    }
}
