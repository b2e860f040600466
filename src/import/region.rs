//! Unites, subtracts and intersects areas. `i_overlay` does so exactly, on a lattice of whole numbers.

use std::cell::Cell;

use glam::DVec2;
pub use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{IntOverlayOptions, Overlay, ShapeType};
pub use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::core::solver::Solver;
use i_overlay::i_float::int::point::IntPoint;

use super::polygon::crossing;
use crate::geometry::{self, Bounds};

/// Few enough that an f64 holds each lattice point exactly, with bits to spare.
const LATTICE_BITS: i32 = 44;
/// Of one operation, whose memory follows them.
const MOST_CROSSINGS: usize = 1_000_000;
/// Of all operations on a drawing together.
const MOST_EDGES: usize = 50_000_000;

/// Loops of lattice points with the area on their left. They may touch, but do not cross.
#[derive(Clone, Default)]
pub struct Region(pub Vec<Vec<DVec2>>);

impl Region {
    /// In the lattice's units.
    pub fn area(&self) -> f64 {
        self.0.iter().map(|points| geometry::signed_area(points)).sum()
    }
}

/// What painting a region does to the solid under it.
#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    Fills,
    Erases,
    Inverts,
}

/// The lattice over one drawing.
pub struct Sheet {
    origin: DVec2,
    /// A power of two, so that round coordinates are lattice points.
    pub unit: f64,
    edges_handled: Cell<usize>,
}

impl Sheet {
    pub fn new(bounds: Bounds) -> Self {
        let unit = (bounds.size().max(1e-200).log2().ceil() - f64::from(LATTICE_BITS)).exp2();
        Self { origin: (bounds.low / unit).round() * unit, unit, edges_handled: Cell::new(0) }
    }

    pub fn snap(&self, point: DVec2) -> DVec2 {
        ((point - self.origin) / self.unit).round()
    }

    /// From the lattice back to the drawing.
    pub fn place(&self, point: DVec2) -> DVec2 {
        self.origin + point * self.unit
    }

    /// The area that a rule fills within loops of the drawing.
    pub fn fill<'a>(&self, loops: impl IntoIterator<Item = &'a Vec<DVec2>>, rule: FillRule) -> Result<Region, String> {
        let snapped = loops.into_iter().map(|points| points.iter().map(|&point| self.snap(point)).collect());
        self.overlay([&snapped.collect::<Vec<_>>(), &[]], OverlayRule::Subject, rule)
    }

    /// The area within loops of lattice points, which may cross.
    pub fn refill(&self, loops: &[Vec<DVec2>]) -> Result<Region, String> {
        self.overlay([loops, &[]], OverlayRule::Subject, FillRule::NonZero)
    }

    pub fn combine(&self, first: &Region, rule: OverlayRule, second: &Region) -> Result<Region, String> {
        match rule {
            OverlayRule::Union | OverlayRule::Xor if first.0.is_empty() => Ok(second.clone()),
            OverlayRule::Union | OverlayRule::Xor | OverlayRule::Difference if second.0.is_empty() => Ok(first.clone()),
            OverlayRule::Difference | OverlayRule::Intersect if first.0.is_empty() => Ok(Region::default()),
            _ => self.overlay([&first.0, &second.0], rule, FillRule::NonZero),
        }
    }

    /// The solid that coats leave on an empty page, each painted over those before it.
    pub fn paint(&self, coats: &[(Effect, Region)]) -> Result<Region, String> {
        Ok(self.stack(coats, false)?.1)
    }

    /// Any stack of coats erases one region and then inverts another. Joining stacks by halves
    /// keeps the work from growing as the square of their number.
    fn stack(&self, coats: &[(Effect, Region)], needs_erased: bool) -> Result<(Region, Region), String> {
        let nothing = Region::default;
        match coats {
            [] => return Ok((nothing(), nothing())),
            [(Effect::Fills, region)] => return Ok((region.clone(), region.clone())),
            [(Effect::Erases, region)] => return Ok((region.clone(), nothing())),
            [(Effect::Inverts, region)] => return Ok((nothing(), region.clone())),
            _ => {}
        }
        let all_fill = |coats: &[(Effect, Region)]| coats.iter().all(|coat| coat.0 == Effect::Fills);
        let (lower, upper) = coats.split_at(coats.len() / 2);
        let (under, over) = (self.stack(lower, needs_erased)?, self.stack(upper, true)?);
        let inverted = match all_fill(upper) {
            true => self.combine(&under.1, OverlayRule::Union, &over.1)?,
            false => {
                self.combine(&self.combine(&under.1, OverlayRule::Difference, &over.0)?, OverlayRule::Xor, &over.1)?
            }
        };
        let erased = match needs_erased {
            true if all_fill(coats) => inverted.clone(),
            true => self.combine(&under.0, OverlayRule::Union, &over.0)?,
            false => nothing(),
        };
        Ok((erased, inverted))
    }

    fn overlay(&self, operands: [&[Vec<DVec2>]; 2], rule: OverlayRule, fill: FillRule) -> Result<Region, String> {
        let loops = || operands.into_iter().flatten();
        let count = loops().map(Vec::len).sum();
        self.edges_handled.set(self.edges_handled.get() + count);
        if self.edges_handled.get() > MOST_EDGES {
            return Err("too many shapes lie on each other; keep only the outline, or choose it with `only`".into());
        }
        check_crossings(loops().flat_map(|points| geometry::edges(points)), count)?;
        let mut overlay = Overlay::<i64>::new_custom(count, IntOverlayOptions::keep_all_points(), Solver::AUTO);
        for (loops, role) in operands.into_iter().zip([ShapeType::Subject, ShapeType::Clip]) {
            for points in loops {
                overlay.add_path_iter(points.iter().map(|point| IntPoint::new(point.x as i64, point.y as i64)), role);
            }
        }
        let as_floats =
            |points: Vec<IntPoint<i64>>| points.iter().map(|p| DVec2::new(p.x as f64, p.y as f64)).collect();
        Ok(Region(overlay.overlay(rule, fill).into_iter().flatten().map(as_floats).collect()))
    }
}

/// Refuses `count` edges that cross too often. It judges from a sample of their pairs, since to
/// count the crossings is the work to be avoided.
pub fn check_crossings(edges: impl Iterator<Item = [DVec2; 2]>, count: usize) -> Result<(), String> {
    const SAMPLES_AN_EDGE: usize = 4;
    /// Fewer crossings in the sample may be chance.
    const FEWEST_TELLING: usize = 16;
    /// The plastic number's inverse powers spread pairs evenly (Roberts' R2 sequence).
    const STRIDE: DVec2 = DVec2::new(0.754_877_666_246_692_7, 0.569_840_290_998_053_2);
    let (pairs, samples) = (count * count / 2, SAMPLES_AN_EDGE * count);
    if pairs <= MOST_CROSSINGS {
        return Ok(());
    }
    let edges: Vec<_> = edges.collect();
    let crosses = |sample: &usize| {
        let pair = (STRIDE * *sample as f64).fract() * count as f64;
        crossing(edges[pair.x as usize], edges[pair.y as usize]).is_some()
    };
    if (0..samples).filter(crosses).count() > FEWEST_TELLING.max(samples * MOST_CROSSINGS / pairs) {
        return Err(format!("the edges cross more often than the limit of {MOST_CROSSINGS} times; simplify them"));
    }
    Ok(())
}
