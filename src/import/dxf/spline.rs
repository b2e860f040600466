//! Draws a DXF spline as Bézier curves, from its control points or else from its fit points.

use glam::{DVec2, DVec3};

use super::records::Record;
use crate::import::pen::{Pen, project};

const HIGHEST_DEGREE: usize = 25;
/// Weights further apart than this lose the curve to rounding.
const WIDEST_WEIGHT_RATIO: f64 = 1e12;

pub fn draw(record: &Record, pen: &mut Pen) -> Result<(), String> {
    let controls = record.points(10)?;
    if controls.is_empty() { through_fit_points(record, pen) } else { from_controls(record, &controls, pen) }
}

fn from_controls(record: &Record, points: &[DVec2], pen: &mut Pen) -> Result<(), String> {
    let broken = |what: String| Err(record.fault(format!("{what}; convert it to a polyline")));
    let (count, degree) = (points.len(), record.number_or(71, 3.0)? as usize);
    if !(1..=HIGHEST_DEGREE).contains(&degree) || count <= degree {
        return broken(format!("cannot have degree {degree} with {count} control points"));
    }
    let knots = record.numbers(40)?;
    let needed = count + degree + 1;
    if knots.len() != needed || !knots.is_sorted() || knots[degree] == knots[count] {
        return broken(format!("needs {needed} knots in rising order, and has {}", knots.len()));
    }
    let mut weights = record.numbers(41)?;
    if weights.is_empty() {
        weights = vec![1.0; count];
    }
    let heaviest = weights.iter().copied().fold(0.0, f64::max);
    if weights.len() != count || weights.iter().any(|w| w * WIDEST_WEIGHT_RATIO <= heaviest) {
        return broken(format!("needs {count} positive weights"));
    }
    let weighted = |(point, weight): (&DVec2, f64)| point.extend(1.0) * (weight / heaviest);
    let controls: Vec<_> = points.iter().zip(weights).map(weighted).collect();
    let spans = (degree..count).filter(|&span| knots[span] < knots[span + 1]);
    for (index, span) in spans.enumerate() {
        let first = span - degree;
        let bezier = span_as_bezier(&controls[first..=span], &knots[first + 1..=span + degree]);
        if index == 0 {
            pen.move_to(project(bezier[0]))?;
        }
        pen.rational_bezier(&bezier)?;
    }
    Ok(())
}

/// Takes the p + 1 controls and 2p knots that act on a span. Bézier control k is the blossom
/// with k arguments at the span's end and the rest at its start.
fn span_as_bezier(controls: &[DVec3], knots: &[f64]) -> Vec<DVec3> {
    let degree = controls.len() - 1;
    let blossom = |at_end: usize| {
        let mut points = controls.to_vec();
        for level in 0..degree {
            let argument = knots[if level < at_end { degree } else { degree - 1 }];
            for index in 0..degree - level {
                let (low, high) = (knots[index + level], knots[index + degree]);
                let share = (argument - low) / (high - low);
                points[index] = points[index] * (1.0 - share) + points[index + 1] * share;
            }
        }
        points[0]
    };
    (0..=degree).map(blossom).collect()
}

/// The cubic with continuous curvature through the points, with chord length as its parameter.
fn through_fit_points(record: &Record, pen: &mut Pen) -> Result<(), String> {
    let mut points = record.points(11)?;
    points.dedup();
    pen.expect(points.len())?;
    if points.len() < 2 {
        return Err(record.fault("has neither control points nor two fit points; delete it"));
    }
    let closed = record.integer(70)? & 1 != 0;
    if closed && points.first() != points.last() {
        points.push(points[0]);
    }
    let tangent = |code| record.pair_or([code, code + 10], 0.0).map(DVec2::try_normalize);
    let slopes = slopes(&points, closed, [tangent(12)?, tangent(13)?]);
    pen.move_to(points[0])?;
    for (ends, slopes) in points.windows(2).zip(slopes.windows(2)) {
        let third = ends[0].distance(ends[1]) / 3.0;
        pen.bezier(&[ends[0] + third * slopes[0], ends[1] - third * slopes[1], ends[1]])?;
    }
    Ok(())
}

/// The derivative at each point. An open end without a given tangent has no curvature.
fn slopes(points: &[DVec2], closed: bool, tangents: [Option<DVec2>; 2]) -> Vec<DVec2> {
    let last = points.len() - 1;
    let chords: Vec<_> = points.windows(2).map(|p| (p[1] - p[0]).normalize_and_length()).collect();
    let mut slopes = vec![DVec2::ZERO; last + 1];
    let smooth = |slopes: &[DVec2], before: usize, after: usize| {
        let ((entering, behind), (leaving, ahead)) = (chords[before], chords[after]);
        (ahead * (3.0 * entering - slopes[before]) + behind * (3.0 * leaving - slopes[after + 1]))
            / (2.0 * (behind + ahead))
    };
    // The diagonal is twice the rest of its row, so each sweep gains at least one bit.
    for _ in 0..=f64::MANTISSA_DIGITS {
        for index in 1..last {
            slopes[index] = smooth(&slopes, index - 1, index);
        }
        let free = if closed {
            [smooth(&slopes, last - 1, 0); 2]
        } else {
            [(0, 1), (last - 1, last - 1)].map(|(chord, next)| 1.5 * chords[chord].0 - 0.5 * slopes[next])
        };
        slopes[0] = tangents[0].unwrap_or(free[0]);
        slopes[last] = tangents[1].unwrap_or(free[1]);
    }
    slopes
}
