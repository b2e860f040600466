//! Joins loose lines and curves, in any order and direction, into closed loops.

use std::collections::{HashMap, HashSet};

use glam::DVec2;

use super::pen::Piece;
use super::polygon::{self, Bounds};
use crate::geometry;

/// The gaps that are bridged, as shares of the drawing's size. Narrow ones go first, so that
/// short edges are part of a chain before a wide gap could swallow them.
const GAPS: [f64; 6] = [1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3];

/// Numbers points so that those within a gap of each other get the same number.
pub struct Junctions {
    origin: DVec2,
    gap: f64,
    cells: HashMap<(i64, i64), Vec<(DVec2, usize)>>,
    count: usize,
}

impl Junctions {
    /// Tells apart all points in the bounds but copies of each other.
    pub fn of_copies(bounds: Bounds) -> Self {
        Self::new(bounds, GAPS[0])
    }

    fn new(bounds: Bounds, share: f64) -> Self {
        let gap = (share * bounds.size()).max(f64::MIN_POSITIVE);
        Self { origin: bounds.low, gap, cells: HashMap::new(), count: 0 }
    }

    fn number(&mut self, point: DVec2) -> usize {
        let cell = (point - self.origin) / self.gap;
        let (x, y) = (cell.x as i64, cell.y as i64);
        let around = (-1..=1).flat_map(|i| (-1..=1).map(move |j| (x + i, y + j)));
        let mut known = around.filter_map(|cell| self.cells.get(&cell)).flatten();
        if let Some(&(_, number)) = known.find(|(at, _)| ((at - point) / self.gap).length() <= 1.0) {
            return number;
        }
        self.cells.entry((x, y)).or_default().push((point, self.count));
        self.count += 1;
        self.count - 1
    }

    fn edge(&mut self, ends: [DVec2; 2]) -> [usize; 2] {
        let [a, b] = ends.map(|end| self.number(end));
        [a.min(b), a.max(b)]
    }

    /// The same for all copies of a loop, wherever they start and whichever way they run.
    pub fn signature(&mut self, points: &[DVec2]) -> Vec<[usize; 2]> {
        let edges = geometry::edges(points).map(|edge| self.edge(edge));
        let mut edges: Vec<_> = edges.filter(|[a, b]| a != b).collect();
        edges.sort_unstable();
        edges
    }
}

/// The loops that the pieces form. `to_file` scales a point back to the file's axes, for messages.
pub fn join(pieces: Vec<Piece>, to_file: DVec2) -> Result<Vec<Piece>, String> {
    let bounds = Bounds::of(pieces.iter().flat_map(|piece| &piece.points));
    let (mut loops, mut open) = without_copies(pieces, bounds);
    for share in GAPS {
        open = link(open, Junctions::new(bounds, share), &mut loops);
    }
    match open.iter().max_by_key(|chain| chain.points.len()) {
        None => Ok(loops),
        Some(longest) => Err(describe_open(longest, &open, bounds, to_file)),
    }
}

/// The distinct closed pieces, and the edges of the open ones that nothing else has drawn.
fn without_copies(pieces: Vec<Piece>, bounds: Bounds) -> (Vec<Piece>, Vec<Piece>) {
    let mut junctions = Junctions::of_copies(bounds);
    let (mut loops, open): (Vec<_>, Vec<_>) =
        pieces.into_iter().partition(|piece| piece.closed && !polygon::is_flat(&piece.points));
    let mut signatures = HashSet::new();
    loops.retain(|piece| signatures.insert(junctions.signature(&piece.points)));
    let mut drawn: HashSet<_> = signatures.into_iter().flatten().collect();
    let mut edges = Vec::new();
    for Piece { points, line, .. } in open {
        for pair in points.windows(2) {
            let edge = junctions.edge([pair[0], pair[1]]);
            if edge[0] != edge[1] && drawn.insert(edge) {
                edges.push(Piece { points: pair.to_vec(), closed: false, line });
            }
        }
    }
    (loops, edges)
}

fn ends(piece: &Piece) -> [DVec2; 2] {
    [piece.points[0], piece.points[piece.points.len() - 1]]
}

/// Links pieces wherever exactly two ends meet, and returns the chains that stay open.
fn link(mut pieces: Vec<Piece>, mut junctions: Junctions, loops: &mut Vec<Piece>) -> Vec<Piece> {
    // Piece p has the ends 2p and 2p + 1.
    let junction_of: Vec<_> = pieces.iter().flat_map(ends).map(|end| junctions.number(end)).collect();
    let is_ring = |piece: usize| junction_of[2 * piece] == junction_of[2 * piece + 1];
    let mut meeting = vec![Vec::new(); junctions.count];
    for (end, &junction) in junction_of.iter().enumerate() {
        if !is_ring(end / 2) {
            meeting[junction].push(end);
        }
    }
    let partner = |end: usize| match meeting[junction_of[end]][..] {
        [a, b] if !is_ring(end / 2) => Some(a + b - end),
        _ => None,
    };
    let mut open = Vec::new();
    // Chains are walked from a free end. What is left after those are the cycles.
    let free_ends = (0..junction_of.len()).filter(|&end| partner(end).is_none());
    for first in free_ends.chain(0..junction_of.len()) {
        let mut chain = Piece { line: pieces[first / 2].line, ..Piece::default() };
        let (mut entry, mut last) = (Some(first), first);
        while let Some(end) = entry.filter(|end| !pieces[end / 2].points.is_empty()) {
            let mut points = std::mem::take(&mut pieces[end / 2].points);
            if end % 2 == 1 {
                points.reverse();
            }
            chain.points.pop();
            chain.points.append(&mut points);
            last = end ^ 1;
            entry = partner(last);
        }
        if junction_of[first] != junction_of[last] {
            open.push(chain);
        } else if Bounds::of(&chain.points).size() > 2.0 * junctions.gap {
            chain.points.pop();
            chain.closed = true;
            loops.push(chain);
        }
    }
    open
}

fn describe_open(chain: &Piece, open: &[Piece], bounds: Bounds, to_file: DVec2) -> String {
    let show = |point: DVec2| {
        let point = (point * to_file + 0.0).as_vec2();
        format!("({}, {})", point.x, point.y)
    };
    let gap = GAPS[GAPS.len() - 1] * bounds.size();
    let meeting = |at: DVec2| open.iter().flat_map(ends).filter(|end| end.distance(at) <= gap).count();
    let line = chain.line;
    if let Some(fork) = ends(chain).into_iter().find(|&end| meeting(end) > 2) {
        return format!(
            "line {line}: {} lines meet at {}, so the outline is ambiguous; \
             delete those that are not part of it",
            meeting(fork),
            show(fork)
        );
    }
    let [from, to] = ends(chain).map(show);
    format!(
        "line {line}: the outline is open, with loose ends at {from} and {to}; \
         join them, or delete the line if it is not part of the shape"
    )
}
