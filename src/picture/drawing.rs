//! A shape file on its own: its solid, or its lines with the places that are at fault.

use super::canvas::{Canvas, fitted, path, text_width};
use super::field::draw_axes;
use super::image::Image;
use super::scenery::BODY_FILL;
use super::surface::{Anchor, INK, PAPER, SERIES_COLOURS, Surface};
use super::ticks::linear_ticks;
use crate::geometry::Bounds;
use glam::{DAffine2, DVec2, dvec2};

const EM: f64 = 15.0;
/// The most that the drawing itself takes, in pixels.
const ROOM: DVec2 = dvec2(1100.0, 760.0);

/// All points have y upward.
pub struct DrawingPicture<'a> {
    pub title: &'a str,
    pub strands: &'a [Vec<DVec2>],
    /// Whether the strands are loops with a solid on their left.
    pub is_solid: bool,
    pub marks: &'a [(DVec2, String)],
    /// Whether the y axis is numbered downward.
    pub is_y_down: bool,
}

impl DrawingPicture<'_> {
    pub fn draw(&self) -> Image {
        let bounds = Bounds::of(self.strands.iter().flatten().chain(self.marks.iter().map(|(at, _)| at)));
        let size = if bounds.size() > 0.0 { bounds.size() } else { 1.0 };
        let sides = (bounds.sides() + 0.12 * size).max(DVec2::splat(0.4 * size));
        let (low, high, scale) =
            (bounds.middle() - 0.5 * sides, bounds.middle() + 0.5 * sides, (ROOM / sides).min_element());
        let area = (sides * scale).round();
        let to_pixels = DAffine2::from_scale(dvec2(scale, -scale)) * DAffine2::from_translation(-dvec2(low.x, high.y));

        let x_ticks = linear_ticks([low.x, high.x], (area.x / (8.0 * EM)).min(10.0));
        let (span, sign) = if self.is_y_down { ([-high.y, -low.y], -1.0) } else { ([low.y, high.y], 1.0) };
        let mut y_ticks = linear_ticks(span, (area.y / (3.5 * EM)).min(8.0));
        y_ticks.iter_mut().for_each(|(value, _)| *value *= sign);
        let widest = y_ticks.iter().map(|(_, label)| text_width(label, EM)).fold(0.0, f64::max);
        let corner = dvec2(widest + 3.0 * EM, 3.2 * EM).round();
        let whole = corner + area + 3.4 * EM;
        let mut canvas = Canvas::new(whole.x as usize, whole.y as usize);
        canvas.text(&fitted(self.title, 1.25 * EM, area.x), dvec2(corner.x, 1.7 * EM), Anchor::Start, 1.25 * EM, INK);
        draw_axes(&mut canvas, (corner, area), to_pixels, [&x_ticks, &y_ticks], ["x", "y"], EM);
        canvas.rectangle(corner, area, PAPER);

        let place = |point: &DVec2| corner + to_pixels.transform_point2(*point);
        if let Some(lines) = path(self.strands.iter().map(|points| points.iter().map(place)), self.is_solid) {
            if self.is_solid {
                canvas.fill(&lines, BODY_FILL);
            }
            canvas.stroke(&lines, 1.0, INK);
        }
        for (index, (at, label)) in self.marks.iter().enumerate() {
            let ring: Vec<_> =
                (0..=32).map(|step| place(at) + 0.8 * EM * DVec2::from_angle(0.2 * f64::from(step))).collect();
            canvas.line(&ring, 2.5, SERIES_COLOURS[1]);
            // Two loose ends are often close together.
            let half = dvec2(0.5 * text_width(label, EM) + 3.0, 0.7 * EM);
            let at = (place(at) + dvec2(0.0, [-1.8, 1.8][index % 2] * EM)).min(whole - half).max(half);
            canvas.rectangle(at - half, 2.0 * half, PAPER);
            canvas.text(label, at, Anchor::Middle, EM, SERIES_COLOURS[1]);
        }
        Image::from(&canvas)
    }
}
