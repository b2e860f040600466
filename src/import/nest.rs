//! Makes a solid of loops that have no fill: one inside another is a hole, and those that overlap unite.

use std::collections::BTreeMap;

use glam::DVec2;

use super::mend::mend;
use super::nearness::{Edges, SAME_POINT};
use super::pen::{Piece, bounds_of};
use super::region::{Effect, FillRule, OverlayRule, Region, Sheet};
use super::remarks::Remarks;
use crate::geometry::{Flaw, Outline};

/// A loop that is outside another by less than this share of its area only touches it from within.
const GRAZE: f64 = 1e-3;

/// The loops of the solid, which are the pieces themselves if none crosses or touches.
pub fn solid(pieces: &[Piece], remarks: &mut Remarks) -> Result<Vec<Vec<DVec2>>, String> {
    let loops: Vec<_> = pieces.iter().map(|piece| piece.points.clone()).collect();
    if Outline::from_loops(loops.clone()).is_ok() {
        return Ok(loops);
    }
    let sheet = Sheet::new(bounds_of(pieces));
    mend(&sheet, region(&sheet, &Vec::from_iter(pieces), remarks)?, loops.iter().flatten())
}

pub fn region(sheet: &Sheet, pieces: &[&Piece], remarks: &mut Remarks) -> Result<Region, String> {
    let regions = pieces.iter().map(|piece| sheet.fill([&piece.points], FillRule::NonZero));
    let regions = regions.collect::<Result<Vec<_>, _>>()?;
    let areas: Vec<_> = regions.iter().map(Region::area).collect();
    let edges = Edges::of_loops(pieces.iter().map(|piece| &piece.points));
    let gap = SAME_POINT * bounds_of(pieces.iter().copied()).size();
    let mut order: Vec<_> = (0..pieces.len()).collect();
    order.sort_by(|&a, &b| areas[b].total_cmp(&areas[a]));
    let mut depths = vec![None; pieces.len()];
    for &index in &order {
        let piece = pieces[index];
        if let Some(near) = twist(sheet, piece)? {
            let subject = format_args!("the outline that crosses itself at {}", remarks.place(near));
            remarks.warn(
                piece.line,
                subject.to_string(),
                "is solid on both sides of that; redraw it if that is not meant",
            );
        }
        let met: BTreeMap<_, _> = edges.meetings(&piece.points, index, gap).collect();
        let mut holders = edges.enclosing(piece.points[0]);
        holders.retain(|other| !met.contains_key(other));
        for (&other, &near) in met.iter().filter(|(other, _)| depths[**other].is_some()) {
            let outside =
                sheet.combine(&regions[index], OverlayRule::Difference, &regions[other])?.area() / areas[index];
            if outside < GRAZE && areas[index] < (1.0 - GRAZE) * areas[other] {
                holders.push(other);
            } else if (GRAZE..1.0 - GRAZE).contains(&outside) {
                let (line, place) = (pieces[other].line, remarks.place(near));
                remarks.warn(
                    piece.line,
                    format_args!("the outline that crosses the one of line {line} at {place}"),
                    "is united with it; to cut a notch, draw it as part of the rim",
                );
            }
        }
        depths[index] = Some(holders.iter().filter_map(|&holder| Some(depths[holder]? + 1)).max().unwrap_or(0_usize));
    }
    let mut coats: Vec<_> = depths.into_iter().flatten().zip(regions).collect();
    coats.sort_by_key(|coat| coat.0);
    let coat = |(depth, region)| (if depth % 2 == 0 { Effect::Fills } else { Effect::Erases }, region);
    sheet.paint(&coats.into_iter().map(coat).collect::<Vec<_>>())
}

/// Where a loop crosses itself, unless it is only by a spike, an overshoot or a small curl.
pub fn twist(sheet: &Sheet, piece: &Piece) -> Result<Option<DVec2>, String> {
    /// The share of the area that may be wound backwards or twice.
    const CURL: f64 = 0.02;
    let Err(Flaw::Crossing { near, .. }) = Outline::from_loops(vec![piece.points.clone()]) else {
        return Ok(None);
    };
    let area = |rule| sheet.fill([&piece.points], rule).map(|region| region.area());
    let plain = area(FillRule::Positive)?.max(area(FillRule::Negative)?).min(area(FillRule::EvenOdd)?);
    Ok((plain < (1.0 - CURL) * area(FillRule::NonZero)?).then_some(near))
}
