//! Turns a region into loops that neither cross nor touch, and have no hairlines.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::nearness::Junctions;
use super::region::{Region, Sheet};
use crate::geometry::{self, Bounds, Outline};

/// Cracks and slivers narrower than this share of the solid's size are round-off. The wider ones
/// are for the rare knot that the narrower leave.
const HAIRLINES: [f64; 3] = [6e-8, 1e-6, 2e-5];
const MOST_WELDINGS: usize = 6;

/// Where the region's vertices are points that were `drawn`, they keep their digits and their order.
pub fn mend<'a>(
    sheet: &Sheet,
    mut region: Region,
    drawn: impl Iterator<Item = &'a DVec2>,
) -> Result<Vec<Vec<DVec2>>, String> {
    let originals = Originals::new(sheet, drawn);
    let bounds = Bounds::of(region.0.iter().flatten());
    let reach = sheet.place(bounds.low).abs().max(sheet.place(bounds.high).abs()).max_element();
    let finest = 64.0 * (f64::EPSILON * reach / sheet.unit).max(1.0) / bounds.size();
    for share in HAIRLINES.map(|share| share.max(finest)) {
        for _ in 0..MOST_WELDINGS {
            let welded = welded(&region, Junctions::new(bounds, share));
            if welded == region.0 {
                break;
            }
            region = sheet.refill(&welded)?;
        }
        let loops = originals.in_order(without_pinches(&region, &originals, share * bounds.size() * sheet.unit));
        if Outline::from_loops(loops.clone()).is_ok() {
            return Ok(loops);
        }
    }
    Err("the shapes are too finely tangled to be told apart; simplify the drawing".into())
}

/// Leads each edge through the vertices that it all but touches, so that hairlines close up.
fn welded(region: &Region, mut junctions: Junctions) -> Vec<Vec<DVec2>> {
    let numbered: Vec<Vec<_>> =
        region.0.iter().map(|points| points.iter().map(|&point| junctions.number(point)).collect()).collect();
    let passed = junctions.passed();
    let weld = |numbers: &Vec<usize>| {
        let edges = numbers.iter().zip(numbers.iter().cycle().skip(1)).filter(|(from, to)| from != to);
        let numbers = edges.flat_map(|(&from, &to)| [from].into_iter().chain(passed([from, to])));
        numbers.map(|number| junctions.points[number]).collect()
    };
    numbered.iter().map(weld).collect()
}

/// A vertex in the drawing's coordinates, after its rank among the points that were drawn.
type Ranked = (usize, DVec2);

fn key(point: DVec2) -> [i64; 2] {
    point.as_i64vec2().to_array()
}

/// What was drawn at each lattice point, and on each line of the lattice.
struct Originals<'a> {
    sheet: &'a Sheet,
    points: FxHashMap<[i64; 2], Ranked>,
    lines: [FxHashMap<i64, f64>; 2],
}

impl<'a> Originals<'a> {
    fn new<'b>(sheet: &'a Sheet, drawn: impl Iterator<Item = &'b DVec2>) -> Self {
        let mut originals = Self { sheet, points: FxHashMap::default(), lines: Default::default() };
        for (rank, &point) in drawn.enumerate() {
            let snapped = key(sheet.snap(point));
            originals.points.entry(snapped).or_insert((rank, point));
            for axis in 0..2 {
                originals.lines[axis].entry(snapped[axis]).or_insert(point[axis]);
            }
        }
        originals
    }

    /// A crossing on a level or upright edge takes that edge's coordinate, which keeps it so.
    fn restore(&self, point: DVec2) -> Ranked {
        let coordinate =
            |axis: usize| self.lines[axis].get(&key(point)[axis]).copied().unwrap_or(self.sheet.place(point)[axis]);
        self.points.get(&key(point)).copied().unwrap_or_else(|| (usize::MAX, [0, 1].map(coordinate).into()))
    }

    fn in_order(&self, mut loops: Vec<Vec<Ranked>>) -> Vec<Vec<DVec2>> {
        for points in &mut loops {
            let first = (0..points.len()).min_by_key(|&index| points[index].0).unwrap_or(0);
            points.rotate_left(first);
            if points[points.len() - 1].0 < points[1].0 {
                points[1..].reverse();
            }
        }
        loops.sort_by_key(|points| points[0].0);
        loops.into_iter().map(|points| points.into_iter().map(|(_, point)| point).collect()).collect()
    }
}

/// Where solids meet in a point, joins them by a neck of about `width`, so that no gas gets between
/// them: the outline goes round each wedge of gas there, and cuts its tip off.
fn without_pinches(region: &Region, originals: &Originals, width: f64) -> Vec<Vec<Ranked>> {
    let edges: Vec<_> = region.0.iter().flat_map(|points| geometry::edges(points)).collect();
    let mut leaving = FxHashMap::<_, Vec<_>>::default();
    for (index, [from, to]) in edges.iter().enumerate() {
        leaving.entry(key(*from)).or_default().push(((to - from).to_angle(), index));
    }
    leaving.values_mut().for_each(|ways| ways.sort_by(|a, b| a.0.total_cmp(&b.0)));
    let (mut loops, mut is_used) = (Vec::new(), vec![false; edges.len()]);
    for mut edge in 0..edges.len() {
        let mut points = Vec::new();
        while !std::mem::replace(&mut is_used[edge], true) {
            let [from, corner] = edges[edge];
            let (ways, back) = (&leaving[&key(corner)], (from - corner).to_angle());
            let (onward, next) = ways[ways.partition_point(|way| way.0 <= back) % ways.len()];
            let (wedge, (rank, tip)) = ((onward - back).rem_euclid(TAU), originals.restore(corner));
            if ways.len() == 1 || wedge > PI - 1e-3 {
                points.push((rank, tip));
            } else {
                let sides = [from, edges[next][1]].map(|end| originals.restore(end).1 - tip);
                let depth =
                    (0.5 * width / wedge.min(FRAC_PI_2).sin()).min(0.4 * sides[0].length().min(sides[1].length()));
                points.extend(sides.map(|side| (rank, tip + depth * side.normalize_or_zero())));
            }
            edge = next;
        }
        if points.len() >= 3 {
            loops.push(points);
        }
    }
    loops
}
