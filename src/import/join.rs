//! Joins loose lines and curves, in any order and direction, into closed loops.

use glam::DVec2;
use rustc_hash::FxHashSet;

use super::nearness::{Edges, Junctions, SAME_POINT};
use super::network::untangle;
use super::pen::{Piece, bounds_of};
use super::polygon;
use super::region::check_crossings;
use super::remarks::{Refusal, Remarks};
use crate::geometry::{Bounds, BoxTree};

/// The gaps that are bridged, as shares of the drawing's size. Narrow ones go first, so that
/// short edges are part of a chain before a wide gap could swallow them.
const GAPS: [f64; 6] = [SAME_POINT, 1e-7, 1e-6, 1e-5, 1e-4, WIDEST_GAP];
const WIDEST_GAP: f64 = 1e-3;

pub const STRAY: &str =
    "is part of no outline, so it is left out; if it belongs to the shape, join its ends to the rest";

#[derive(Default)]
pub struct Joined {
    pub loops: Vec<Piece>,
    /// The chains that are part of no loop.
    pub strays: Vec<Piece>,
}

/// Links pieces wherever just two ends meet.
pub fn end_to_end(pieces: Vec<Piece>) -> Joined {
    let bounds = bounds_of(&pieces);
    linked(pieces, bounds)
}

fn linked(pieces: Vec<Piece>, bounds: Bounds) -> Joined {
    let (mut loops, mut strays) = without_copies(pieces, bounds);
    for share in GAPS {
        strays = link(strays, Junctions::new(bounds, share), &mut loops);
    }
    Joined { loops, strays }
}

/// Finds the outlines among the pieces, whatever other lines cross them or end on them. It refuses
/// an outline that is not closed. `others` are the loops that the drawing has besides.
pub fn outlines(pieces: Vec<Piece>, others: &[Piece], remarks: &Remarks) -> Result<Joined, Refusal> {
    let bounds = bounds_of(&pieces);
    let plain = linked(pieces.clone(), bounds);
    if plain.strays.is_empty() {
        return Ok(plain);
    }
    let edges = || plain.strays.iter().flat_map(|chain| chain.points.windows(2)).map(|pair| [pair[0], pair[1]]);
    check_crossings(edges(), edges().count())?;
    let (guides, firm): (Vec<_>, Vec<_>) = pieces.into_iter().partition(|piece| piece.is_guide);
    if !guides.is_empty() {
        let (mut joined, guides) = (untangled(linked(firm, bounds), bounds), linked(guides, bounds));
        if !(joined.loops.is_empty() && others.is_empty()) && broken_outline(&joined, others).is_none() {
            joined.loops.extend(guides.loops);
            joined.strays.extend(guides.strays);
            return Ok(joined);
        }
    }
    let joined = untangled(plain, bounds);
    let Some(chain) = broken_outline(&joined, others) else {
        return Ok(joined);
    };
    let [from, to] = chain.ends().map(|end| remarks.place(end));
    let message = format!(
        "line {}: the outline is open, with loose ends at {from} and {to}; \
         join them, or delete the line if it is not part of the shape",
        chain.line
    );
    Err(remarks.refuse(message, joined.loops.iter().chain(&joined.strays).chain(others), &chain.ends()))
}

fn untangled(Joined { mut loops, strays }: Joined, bounds: Bounds) -> Joined {
    let (rims, mut rest) = untangle(strays, bounds, WIDEST_GAP);
    loops.extend(rims);
    // A line that only traces a part of a loop is no loss.
    let edges = Edges::of_loops(loops.iter().map(|piece| &piece.points));
    let is_traced = |point: DVec2| edges.near(point, WIDEST_GAP * bounds.size()).next().is_some();
    rest.retain(|edge| ![0.0, 0.5, 1.0].into_iter().all(|share| is_traced(edge.points[0].lerp(edge.points[1], share))));
    let rest = linked(rest, bounds);
    let opened = rest.loops.iter().map(|piece| piece.with_points(piece.path().collect()));
    Joined { loops, strays: opened.chain(rest.strays).collect() }
}

/// The longest stray chain that must have been meant as an outline: to leave it out would make
/// solids of its holes, or fill a hole.
fn broken_outline<'a>(joined: &'a Joined, others: &[Piece]) -> Option<&'a Piece> {
    // The distances between a chain's ends, over its length, below which it is called so.
    const ALL_BUT_CLOSED: f64 = 0.02;
    const CURLED: f64 = 0.25;
    const BENT: f64 = 0.95;
    let loops: Vec<_> = joined.loops.iter().chain(others).map(|piece| Bounds::of(&piece.points)).collect();
    let (all, tree) = (loops.iter().copied().fold(Bounds::EMPTY, Bounds::joined), BoxTree::new(loops.iter().copied()));
    let opening = |chain: &Piece| chain.ends()[0].distance(chain.ends()[1]) / polygon::length(&chain.points);
    let is_side = |chain: &Piece| opening(chain) < BENT && polygon::length(&chain.points) > 0.5 * all.size();
    let bent = || joined.strays.iter().filter(|chain| is_side(chain));
    let is_passed = |way: &&DVec2| {
        let start = all.middle() + 0.5 * all.sides() * **way;
        let ray = [start, start + **way * 2.0 * bounds_of(bent()).joined(all).size()];
        bent()
            .flat_map(|chain| chain.points.windows(2))
            .any(|pair| polygon::crossing(ray, [pair[0], pair[1]]).is_some())
    };
    let are_surrounded = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].iter().filter(is_passed).count() >= 3;
    let is_outline = |chain: &&Piece| {
        let (bounds, opening) = (Bounds::of(&chain.points), opening(chain));
        let holds_loop = || tree.find(|other| bounds.meets(other)).any(|other| bounds.holds(&loops[other]));
        loops.is_empty()
            || (opening > 0.0 && opening < ALL_BUT_CLOSED)
            || (opening < CURLED && holds_loop())
            || (are_surrounded && is_side(chain))
    };
    let length = |chain: &Piece| polygon::length(&chain.points);
    joined.strays.iter().filter(is_outline).max_by(|a, b| length(a).total_cmp(&length(b)))
}

/// The distinct closed pieces, and the edges of the open ones that nothing else has drawn.
fn without_copies(pieces: Vec<Piece>, bounds: Bounds) -> (Vec<Piece>, Vec<Piece>) {
    let mut junctions = Junctions::new(bounds, SAME_POINT);
    let (mut loops, open): (Vec<_>, Vec<_>) =
        pieces.into_iter().partition(|piece| piece.closed && !polygon::is_flat(&piece.points));
    let mut signatures = FxHashSet::default();
    loops.retain(|piece| signatures.insert(junctions.signature(&piece.points)));
    let mut drawn: FxHashSet<_> = signatures.into_iter().flatten().collect();
    let mut edges = Vec::new();
    for piece in open {
        for pair in piece.points.windows(2) {
            let edge = junctions.edge([pair[0], pair[1]]);
            if edge[0] != edge[1] && drawn.insert(edge) {
                edges.push(piece.with_points(pair.to_vec()));
            }
        }
    }
    (loops, edges)
}

/// Links pieces wherever exactly two ends meet, and returns the chains that stay open.
fn link(mut pieces: Vec<Piece>, mut junctions: Junctions, loops: &mut Vec<Piece>) -> Vec<Piece> {
    // Piece p has the ends 2p and 2p + 1.
    let junction_of: Vec<_> = pieces.iter().flat_map(Piece::ends).map(|end| junctions.number(end)).collect();
    let is_ring = |piece: usize| junction_of[2 * piece] == junction_of[2 * piece + 1];
    let mut meeting = vec![Vec::new(); junctions.points.len()];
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
        let mut chain = pieces[first / 2].with_points(Vec::new());
        let (mut entry, mut last) = (Some(first), first);
        while let Some(end) = entry.filter(|end| !pieces[end / 2].points.is_empty()) {
            let mut points = std::mem::take(&mut pieces[end / 2].points);
            if end % 2 == 1 {
                points.reverse();
            }
            chain.is_guide &= pieces[end / 2].is_guide;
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
