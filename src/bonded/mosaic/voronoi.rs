//! Any outline as Voronoi cells, evened out by Lloyd's method and rid of slivers.

use super::{Mosaic, clip};
use crate::geometry::Outline;
use crate::sets::Sets;
use glam::DVec2;
use std::collections::BTreeMap;

const RELAXATIONS: u64 = 6;
/// How far seeds stray from their lattice, in sizes, so that cracks find no straight path.
const DISORDER: f64 = 0.25;
/// A nudge, in sizes, that keeps the cells' corners off the outline and off each other.
const NUDGE: f64 = 1e-4;
/// A sliver's radius of gyration, or its area over the length of its bonds, is less than this many
/// sizes. A square has 0.41 and 0.25.
const LEAST_RADIUS: f64 = 0.24;
const LEAST_DEPTH: f64 = 0.16;

pub fn cut(outline: &Outline, size: f64) -> Option<Mosaic> {
    let (mut seeds, mut last) = (sow(outline, size), None);
    for round in 1..=RELAXATIONS {
        for (index, seed) in seeds.iter_mut().enumerate() {
            *seed += NUDGE * size * scatter(round << 32 | index as u64);
        }
        if let Some(mut mosaic) = clip::cells(outline, &seeds, size) {
            while merge_slivers(&mut mosaic, size) {}
            seeds = mosaic.moments().iter().map(|moments| moments.centroid).collect();
            last = Some(mosaic);
        }
    }
    last
}

/// A point in the square from -1 to 1 that looks random, by the finaliser of SplitMix64.
fn scatter(key: u64) -> DVec2 {
    let mut bits = key.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    DVec2::new(f64::from((bits >> 32) as i32), f64::from(bits as i32)) / f64::from(i32::MAX)
}

/// The points of a hexagonal lattice that are in the solid or next to its outline, row by row.
fn sow(outline: &Outline, size: f64) -> Vec<DVec2> {
    let pitch = size * (2.0 / 3f64.sqrt()).sqrt();
    let (origin, spacing) = (outline.bounds()[0], DVec2::new(pitch, size * size / pitch));
    let stagger = |row: i64| 0.5 * (row & 1) as f64;
    let (mut sites, mut crossings) = (Vec::new(), BTreeMap::<i64, Vec<f64>>::new());
    for edge in outline.edges() {
        let [from, to] = edge.map(|point| (point - origin) / spacing);
        let samples = (2.0 * from.distance(to)).ceil() as usize;
        for point in (0..samples).map(|sample| from.lerp(to, sample as f64 / samples as f64)) {
            let row = point.y.round() as i64;
            sites.push((row, (point.x - stagger(row)).round() as i64));
        }
        for row in from.y.min(to.y).ceil() as i64..from.y.max(to.y).ceil() as i64 {
            let x = from.x + (to.x - from.x) * (row as f64 - from.y) / (to.y - from.y);
            crossings.entry(row).or_default().push(x - stagger(row));
        }
    }
    for (row, mut crossings) in crossings {
        crossings.sort_by(f64::total_cmp);
        for [from, to] in crossings.as_chunks().0 {
            sites.extend((from.ceil() as i64..to.ceil() as i64).map(|column| (row, column)));
        }
    }
    sites.sort_unstable();
    sites.dedup();
    let seed = |(index, (row, column)): (usize, (i64, i64))| {
        origin
            + spacing * DVec2::new(column as f64 + stagger(row), row as f64)
            + DISORDER * size * scatter(index as u64)
    };
    sites.into_iter().enumerate().map(seed).collect()
}

/// Joins slivers, the smallest first, to the neighbour over their longest face. Returns whether any was.
fn merge_slivers(mosaic: &mut Mosaic, size: f64) -> bool {
    let moments = mosaic.moments();
    let (mut bonded, mut longest) = (vec![0.0; mosaic.count], vec![None; mosaic.count]);
    for side in &mosaic.sides {
        if let Some(other) = side.twin.map(|twin| mosaic.sides[twin].particle).filter(|&other| other != side.particle) {
            let length = side.run().length();
            bonded[side.particle] += length;
            if longest[side.particle].is_none_or(|(most, _)| length > most) {
                longest[side.particle] = Some((length, other));
            }
        }
    }
    let is_sound = |particle: usize| {
        moments[particle].gyration > (LEAST_RADIUS * size).powi(2)
            && moments[particle].area > LEAST_DEPTH * size * bonded[particle]
    };
    let mut slivers: Vec<_> = (0..mosaic.count)
        .filter(|&particle| !is_sound(particle))
        .filter_map(|particle| Some((particle, longest[particle]?.1)))
        .collect();
    slivers.sort_by(|a, b| moments[a.0].area.total_cmp(&moments[b.0].area));
    let (mut sets, mut has_grown) = (Sets::new(mosaic.count), vec![false; mosaic.count]);
    for &(sliver, host) in &slivers {
        if !has_grown[sliver] {
            sets.join(sliver, host);
            has_grown[host] = true;
        }
    }
    mosaic.unite(sets);
    !slivers.is_empty()
}
