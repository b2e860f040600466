//! How layers share a cell. Straight edges are cut exactly. Along a curved one the cell is
//! quartered until the edge is straight within each square, or is alone there and gently bent.

use super::bend;
use crate::expression::{Comparison, Condition};
use crate::geometry::{centroid, signed_area};
use crate::grid::{Grid, Symmetry};
use glam::DVec2;

pub const WHOLE_CELL: [DVec2; 4] =
    [DVec2::new(-0.5, -0.5), DVec2::new(0.5, -0.5), DVec2::new(0.5, 0.5), DVec2::new(-0.5, 0.5)];

/// How far a curve may stray from the line that stands for it, in cells.
const STRAIGHT_ENOUGH: f64 = 4e-6;
/// A curve that strays from a line by less than this share of half a square is gently bent.
const GENTLE: f64 = 0.05;
/// These two bound the work on an edge that never gets straight: a corner, a jump or noise.
const MOST_LEVELS: usize = 16;
const MOST_SQUARES: usize = 1024;

/// A cell, with coordinates in which it spans -0.5 to 0.5.
pub struct Window<'a> {
    /// The layers that may show in it, from the bottom up.
    layers: &'a [usize],
    pub center: DVec2,
    spacing: DVec2,
    /// The round-off in the place of a grid line, in the user's units.
    blur: DVec2,
}

/// The part of a cell in which one layer is on top.
pub struct Share {
    /// `None` where there is no layer.
    pub layer: Option<usize>,
    /// In cells. Always positive.
    pub area: f64,
    /// The integral over it of y, in the cell's coordinates.
    moment: f64,
    /// A point of it, in the user's coordinates: the middle of its largest piece.
    pub inside: DVec2,
    largest: f64,
    /// In the cell's coordinates.
    pub pieces: Vec<Vec<DVec2>>,
}

#[derive(Clone, Copy)]
struct Square {
    center: DVec2,
    half: f64,
}

const CELL: Square = Square { center: DVec2::ZERO, half: 0.5 };

/// The half plane in which `value + slope . point` is negative.
#[derive(Clone, Copy)]
pub struct Line {
    pub value: f64,
    pub slope: DVec2,
}

/// How the edge of a comparison runs through a square.
#[derive(Clone, Copy)]
enum Course {
    /// It does not: the comparison has this truth throughout.
    Clear(bool),
    Straight(Line),
    /// It is near this line, whose value is off by no more than about this.
    Bent(Line, f64),
    Curved,
}

impl Course {
    fn truth(self) -> Option<bool> {
        if let Self::Clear(truth) = self { Some(truth) } else { None }
    }
}

impl Line {
    fn opposite(self) -> Self {
        Self { value: -self.value, slope: -self.slope }
    }

    pub fn clip(self, polygon: &[DVec2]) -> Vec<DVec2> {
        let mut kept = Vec::with_capacity(polygon.len() + 1);
        for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let [start, end] = [from, to].map(|point| self.value + self.slope.dot(point));
            if start <= 0.0 {
                kept.push(from);
            }
            if (start < 0.0 && end > 0.0) || (start > 0.0 && end < 0.0) {
                kept.push(from + (to - from) * (start / (start - end)));
            }
        }
        kept
    }
}

impl Square {
    /// Each quarter, with the part of `polygon` in it.
    fn quarters(self, polygon: &[DVec2]) -> [(Self, Vec<DVec2>); 4] {
        WHOLE_CELL.map(|corner| {
            let towards = |axis: DVec2| {
                let slope = -2.0 * corner * axis;
                Line { value: -slope.dot(self.center), slope }
            };
            let quarter = Self { center: self.center + corner * self.half, half: 0.5 * self.half };
            (quarter, towards(DVec2::Y).clip(&towards(DVec2::X).clip(polygon)))
        })
    }
}

impl<'a> Window<'a> {
    pub fn new(grid: &Grid, cell: [i64; 2], layers: &'a [usize]) -> Self {
        let (center, spacing) = (grid.center(cell), grid.spacing());
        Self { layers, center, spacing, blur: 2.0 * f64::EPSILON * (center.abs().max(grid.origin.abs()) + spacing) }
    }

    /// The same cell with only the layers under this one.
    pub fn beneath(&self, layer: usize) -> Self {
        Self { layers: &self.layers[..self.layers.partition_point(|&other| other < layer)], ..*self }
    }

    pub fn local(&self, point: DVec2) -> DVec2 {
        (point - self.center) / self.spacing
    }

    pub fn global(&self, point: DVec2) -> DVec2 {
        self.center + point * self.spacing
    }

    /// The layer on top of the whole cell, if that is quickly seen.
    #[inline]
    pub fn sole_layer(&self, regions: &[Condition], time_of: impl Fn(usize) -> f64) -> Option<usize> {
        for (layer, region) in self.layers.iter().rev().map(|&layer| (layer, &regions[layer])) {
            if self.covers(region, time_of(layer))? {
                return Some(layer);
            }
        }
        None
    }

    #[inline]
    fn covers(&self, region: &Condition, time: f64) -> Option<bool> {
        region.decide(|index| self.course(&region.comparisons()[index], time, CELL).truth()).ok()
    }

    /// How the layers share a convex polygon. There is at least one share.
    pub fn shares(&self, regions: &[Condition], time_of: impl Fn(usize) -> f64, polygon: &[DVec2]) -> Vec<Share> {
        let mut layers = Vec::new();
        for (layer, region) in self.layers.iter().rev().map(|&layer| (layer, &regions[layer])) {
            match self.covers(region, time_of(layer)) {
                Some(false) => {}
                Some(true) => {
                    layers.push((layer, region));
                    break;
                }
                None => layers.push((layer, region)),
            }
        }
        let polygon = if signed_area(polygon).abs() > 0.0 { polygon } else { &WHOLE_CELL };
        let (mut shares, mut squares) = (Vec::new(), vec![(CELL, polygon.to_vec())]);
        for level in 0..=MOST_LEVELS {
            let is_last = level == MOST_LEVELS || squares.len() > MOST_SQUARES;
            for (square, polygon) in std::mem::take(&mut squares) {
                let courses = |&(layer, region): &(usize, &Condition)| {
                    let course = |comparison: &Comparison| match self.course(comparison, time_of(layer), square) {
                        Course::Curved => self.straighten(comparison, time_of(layer), square, is_last),
                        course => course,
                    };
                    region.comparisons().iter().map(course).collect::<Vec<_>>()
                };
                let courses: Vec<_> = layers.iter().flat_map(courses).collect();
                let bent = || self.split_along_bend(&layers, &courses, &time_of, &polygon);
                match split(&layers, courses.clone(), &polygon).or_else(bent) {
                    Some(pieces) => {
                        pieces.into_iter().for_each(|(layer, piece)| self.credit(&mut shares, layer, piece))
                    }
                    None => squares.extend(square.quarters(&polygon).into_iter().filter(|(_, part)| part.len() > 2)),
                }
            }
        }
        if shares.is_empty() && polygon != WHOLE_CELL {
            return self.shares(regions, time_of, &WHOLE_CELL);
        }
        shares
    }

    /// Like [`split`], where one bent edge is all that crosses the square.
    fn split_along_bend(
        &self,
        layers: &[(usize, &Condition)],
        courses: &[Course],
        time_of: impl Fn(usize) -> f64,
        polygon: &[DVec2],
    ) -> Option<Vec<(Option<usize>, Vec<DVec2>)>> {
        let comparisons =
            layers.iter().flat_map(|&(layer, region)| region.comparisons().iter().map(move |own| (layer, own)));
        let mut crossing = comparisons.zip(courses).enumerate().filter(|(_, (_, course))| course.truth().is_none());
        let (Some((index, ((layer, comparison), &Course::Bent(line, misfit)))), None) =
            (crossing.next(), crossing.next())
        else {
            return None;
        };
        let excess = |point| comparison.excess.evaluate(self.global(point), time_of(layer));
        let plane = |point| line.value + line.slope.dot(point);
        let parts = bend::cut(polygon, excess, plane, (line.slope, misfit), 0.25 * STRAIGHT_ENOUGH)?;
        let mut pieces = Vec::new();
        for (truth, part) in [true, false].into_iter().zip(parts) {
            let mut courses = courses.to_vec();
            courses[index] = Course::Clear(truth);
            pieces.extend(split(layers, courses, &part)?);
        }
        Some(pieces)
    }

    fn credit(&self, shares: &mut Vec<Share>, layer: Option<usize>, piece: Vec<DVec2>) {
        let area = signed_area(&piece).abs();
        if area == 0.0 {
            return;
        }
        let inside = self.global(piece.iter().sum::<DVec2>() / piece.len() as f64);
        let moment = area * centroid(&piece).y;
        match shares.iter_mut().find(|share| share.layer == layer) {
            Some(share) => {
                (share.area, share.moment) = (share.area + area, share.moment + moment);
                if area > share.largest {
                    (share.inside, share.largest) = (inside, area);
                }
                share.pieces.push(piece);
            }
            None => shares.push(Share { layer, area, moment, inside, largest: area, pieces: vec![piece] }),
        }
    }

    /// In proportion to the volume of a share. A ghost cell beyond the axis counts as its mirror image.
    pub fn weight(&self, share: &Share, symmetry: Symmetry) -> f64 {
        let height = self.center.y + self.spacing.y * share.moment / share.area;
        share.area * symmetry.depth(height.abs().max(self.blur.y))
    }

    /// An edge within round-off of a square's side counts as outside it, so a layer that ends on
    /// a grid line leaves both its neighbours pure.
    #[inline]
    fn course(&self, comparison: &Comparison, time: f64, square: Square) -> Course {
        let reach = (square.half * self.spacing - self.blur).max(DVec2::ZERO);
        let Some(gradient) = comparison.gradient else {
            let center = self.global(square.center);
            return comparison.throughout(center - reach, center + reach, time).map_or(Course::Curved, Course::Clear);
        };
        let line = Line { value: comparison.excess.evaluate(self.center, time), slope: gradient * self.spacing };
        let middle = line.value + line.slope.dot(square.center);
        if middle.abs() < gradient.abs().dot(reach) { Course::Straight(line) } else { Course::Clear(middle < 0.0) }
    }

    /// Fits a plane to nine samples, and takes its edge if the fit is good or nothing finer follows.
    fn straighten(&self, comparison: &Comparison, time: f64, square: Square, is_last: bool) -> Course {
        const SIMPSON: [f64; 3] = [1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0];
        let samples: [_; 9] = std::array::from_fn(|index| {
            let (column, row) = (index % 3, index / 3);
            let offset = DVec2::new(column as f64, row as f64) - 1.0;
            let point = self.global(square.center + square.half * offset);
            (offset, SIMPSON[column] * SIMPSON[row], comparison.excess.evaluate(point, time))
        });
        let mean: f64 = samples.iter().map(|(_, weight, value)| weight * value).sum();
        let rise: DVec2 = samples.iter().map(|&(offset, weight, value)| 3.0 * weight * (value - mean) * offset).sum();
        let misfit =
            samples.iter().map(|&(offset, _, value)| (value - mean - rise.dot(offset)).abs()).fold(0.0, f64::max);
        let slope = rise / square.half;
        // A plane that is nowhere near zero says nothing of a small region between the samples.
        let is_near = mean.is_finite() && mean.abs() < 2.0 * rise.abs().element_sum();
        let line = Line { value: mean - slope.dot(square.center), slope };
        if is_near && (is_last || misfit <= STRAIGHT_ENOUGH * slope.length()) {
            Course::Straight(line)
        } else if is_near && misfit <= GENTLE * rise.length() {
            Course::Bent(line, misfit)
        } else if is_last {
            Course::Clear(comparison.holds(self.global(square.center), time))
        } else {
            Course::Curved
        }
    }
}

/// Cuts a polygon into pieces that each have one layer on top, unless a curved edge matters.
/// `layers` are from the top down, and `courses` has all their comparisons in turn.
fn split(
    layers: &[(usize, &Condition)],
    courses: Vec<Course>,
    polygon: &[DVec2],
) -> Option<Vec<(Option<usize>, Vec<DVec2>)>> {
    let (mut pieces, mut pending) = (Vec::new(), vec![(courses, polygon.to_vec())]);
    'pieces: while let Some((courses, polygon)) = pending.pop() {
        let mut first = 0;
        for &(layer, region) in layers {
            match region.decide(|index| courses[first + index].truth()) {
                Ok(false) => first += region.comparisons().len(),
                Ok(true) => {
                    pieces.push((Some(layer), polygon));
                    continue 'pieces;
                }
                Err(index) => {
                    let Course::Straight(line) = courses[first + index] else { return None };
                    for (truth, part) in [(true, line.clip(&polygon)), (false, line.opposite().clip(&polygon))] {
                        if part.len() > 2 {
                            let mut courses = courses.clone();
                            courses[first + index] = Course::Clear(truth);
                            pending.push((courses, part));
                        }
                    }
                    continue 'pieces;
                }
            }
        }
        pieces.push((None, polygon));
    }
    Some(pieces)
}
