//! Airfoils that list both surfaces from the nose to the tail, as Lednicer's format does.

use glam::DVec2;

use super::Point;
use crate::geometry::Bounds;

/// How near to an end of the chord a surface starts and stops, as a share of the chord.
const NEAR_END: f64 = 0.05;

/// Puts two surfaces in order around the airfoil, and leaves any other list as it is.
pub fn order_surfaces(points: &mut Vec<Point>) -> Result<(), String> {
    let all: Vec<_> = points.iter().map(|point| point.at).collect();
    let Some((&counts, rest)) = all.split_first() else {
        return Ok(());
    };
    let may_be_counts = counts == counts.round() && counts.min_element() >= 2.0;
    let mut upper = second_surface(&all).filter(|&start| all[start] == all[0]);
    if let Some(start) = second_surface(rest).filter(|_| may_be_counts) {
        let found = DVec2::new(start as f64, (rest.len() - start) as f64);
        if counts == found {
            points.remove(0);
            upper = Some(start);
        } else if upper.is_none() && counts.y > Bounds::of(rest).high.y {
            return Err(format!(
                "line {}: the surfaces are said to have {} and {} points, but have {} and {}; \
                 correct the counts, or restore the missing points",
                points[0].line, counts.x, counts.y, found.x, found.y
            ));
        }
    } else if may_be_counts && counts.min_element() > 2.0 * Bounds::of(rest).size() && rest.len() > 3 {
        let bounds = Bounds::of(rest);
        if bounds.low.x.abs() < NEAR_END && (bounds.high.x - 1.0).abs() < NEAR_END {
            return Err(format!(
                "line {}: these are the point counts of a Lednicer airfoil, but two surfaces from \
                 nose to tail do not follow; restore the missing points, or delete the counts",
                points[0].line
            ));
        }
    }
    if let Some(count) = upper {
        points[..count].reverse();
        points.iter_mut().for_each(|point| point.after_gap = false);
    }
    Ok(())
}

/// Where the second surface starts, if the points run from nose to tail exactly twice.
fn second_surface(points: &[DVec2]) -> Option<usize> {
    let Bounds { low, high } = Bounds::of(points);
    let near = NEAR_END * (high.x - low.x);
    let mut returns = (1..points.len()).filter(|&index| points[index].x < points[index - 1].x - near);
    let start = returns.next().filter(|_| returns.next().is_none())?;
    let spans_chord = |surface: &[DVec2]| {
        surface.len() >= 2 && surface[0].x < low.x + near && surface[surface.len() - 1].x > high.x - near
    };
    (spans_chord(&points[..start]) && spans_chord(&points[start..])).then_some(start)
}
