//! The walk round the pieces against the slices, on seeded cells.

use super::*;
use fastrand::Rng;

/// A point of the rim, from its distance counter-clockwise round the cell.
fn on_rim(distance: f64) -> DVec2 {
    let along = distance.fract();
    [[along, 0.0], [1.0, along], [1.0 - along, 1.0], [0.0, 1.0 - along]][distance as usize % 4].into()
}

/// Chains at random, on a coarse lattice, or back along the last chain within a hair.
fn chains(rng: &mut Rng) -> Vec<Vec<DVec2>> {
    let is_typed = rng.usize(..5) == 0;
    let snap = |value: f64| if is_typed { (8.0 * value).round() / 8.0 } else { value };
    let mut chains: Vec<Vec<DVec2>> = Vec::new();
    for _ in 0..rng.usize(1..5) {
        if let Some(last) = chains.last().filter(|_| rng.usize(..3) == 0) {
            let hair = 10f64.powi(-rng.i32(1..11));
            let mut nudge =
                |at: f64| if at.fract() == 0.0 { at } else { at + hair * (rng.f64() - 0.5) * at * (1.0 - at) };
            chains.push(last.iter().rev().map(|point| DVec2::new(nudge(point.x), nudge(point.y))).collect());
            continue;
        }
        let [entry, exit] = [0; 2].map(|_| on_rim(snap(4.0 * rng.f64())));
        let (edges, bend) = (rng.usize(1..6), rng.f64().powi(2));
        let inner = (1..edges).map(|index| {
            entry.lerp(exit, index as f64 / edges as f64).lerp(DVec2::new(rng.f64(), rng.f64()), bend).map(snap)
        });
        chains.push([entry].into_iter().chain(inner).chain([exit]).collect());
    }
    chains
}

/// The spans between the chains' ends, the least covered of which has the winding number `least`.
fn spans(chains: &[Vec<DVec2>], least: i32) -> Vec<Span> {
    let (mut spans, mut winding) = (Vec::new(), 0);
    for (side, sense) in [(Side::Bottom, 1.0), (Side::Right, 1.0), (Side::Top, -1.0), (Side::Left, -1.0)] {
        let (axis, start) = (side.axis(), 0.5 - 0.5 * sense);
        let ends = chains.iter().flat_map(|chain| [(chain[0], -1), (chain[chain.len() - 1], 1)]);
        let on_side = ends.filter(|(point, _)| point[axis] == side.end() as f64 && point[1 - axis] != 1.0 - start);
        let mut stops: Vec<_> = on_side.map(|(point, change)| (point[1 - axis], change)).collect();
        stops.push((1.0 - start, 0));
        stops.sort_by(|a, b| (sense * a.0).total_cmp(&(sense * b.0)));
        let mut last = start;
        for (stop, change) in stops {
            spans.extend((stop != last).then_some(Span { side, from: stop.min(last), to: stop.max(last), winding }));
            (last, winding) = (stop, winding + change);
        }
    }
    let lowest = spans.iter().map(|span| span.winding).min().unwrap();
    spans.into_iter().map(|span| Span { winding: span.winding - lowest + least, ..span }).collect()
}

#[test]
fn the_walk_finds_the_pieces_of_the_slices_in_their_order() {
    let (mut quick, mut general) = (Slicer::default(), Slicer::default());
    let (mut walked, mut crossed) = (0, 0);
    for seed in 0..100_000 {
        let mut rng = Rng::with_seed(seed);
        let chains = chains(&mut rng);
        let edges = chains.iter().zip(0..).flat_map(|(points, chain)| {
            points.windows(2).map(move |edge| Segment { chain, from: edge[0], to: edge[1] })
        });
        let (segments, spans) = (edges.collect::<Vec<_>>(), spans(&chains, i32::from(rng.usize(..10) == 0)));
        quick.slice(&segments, &spans);
        if !quick.trapezoids.is_empty() {
            continue;
        }
        general.slice_into_trapezoids(&segments, &spans);
        // Round-off leaves the slices with specks at the tips of wedges.
        let is_real = |piece: &usize| general.span_pieces.contains(&Some(*piece)) || general.moments[*piece].z > 1e-14;
        let pieces: Vec<_> = (0..general.moments.len()).filter(is_real).collect();
        assert_eq!(
            quick.moments.len(),
            pieces.len(),
            "seed {seed}: {chains:?} {spans:?} {:?} {:?}",
            quick.moments,
            general.moments
        );
        for (moments, &piece) in quick.moments.iter().zip(&pieces) {
            assert!(moments.abs_diff_eq(general.moments[piece], 1e-14), "seed {seed}");
        }
        let owners: Vec<_> = quick.span_pieces.iter().map(|owner| owner.map(|piece| pieces[piece])).collect();
        assert_eq!(owners, general.span_pieces, "seed {seed}");
        general.wetted.retain(|wetted| pieces.contains(&wetted.piece));
        assert_eq!(quick.wetted.len(), general.wetted.len(), "seed {seed}");
        for (found, expected) in quick.wetted.iter().zip(&general.wetted) {
            assert_eq!((found.segment, pieces[found.piece]), (expected.segment, expected.piece), "seed {seed}");
            assert!(DVec2::from(found.range).abs_diff_eq(expected.range.into(), 1e-5), "seed {seed}");
        }
        walked += 1;
        crossed += usize::from(quick.wetted.iter().any(|wetted| wetted.range != [0.0, 1.0]));
    }
    assert!(walked > 30_000 && crossed > 5_000, "only {walked} cells were walked, {crossed} with crossings");
}
