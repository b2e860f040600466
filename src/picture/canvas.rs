//! Anti-aliased drawing on opaque pixels.

use super::surface::{Anchor, Colour, PAPER, Surface};
use crate::lettering::FONT;
use ab_glyph::{Font, ScaleFont};
use glam::DVec2;
use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, PixmapMut, Stroke, Transform};

/// ab_glyph scales by the height of a line, where sizes here are those of the em square.
const LINE_HEIGHT: f64 = 1.15;

/// Row 0 is at the top.
#[derive(Clone)]
pub struct Canvas {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 4]>,
}

pub fn opaque([red, green, blue]: Colour) -> [u8; 4] {
    [red, green, blue, 255]
}

fn brush([red, green, blue]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

/// A path of several strands, or `None` if there is nothing to draw.
pub fn path<S: IntoIterator<Item = DVec2>>(strands: impl IntoIterator<Item = S>, closed: bool) -> Option<Path> {
    let mut builder = PathBuilder::new();
    for strand in strands {
        let mut points = strand.into_iter().map(|point| point.as_vec2());
        let Some(first) = points.next() else { continue };
        builder.move_to(first.x, first.y);
        points.for_each(|point| builder.line_to(point.x, point.y));
        if closed {
            builder.close();
        }
    }
    builder.finish()
}

pub fn text_width(text: &str, size: f64) -> f64 {
    let font = FONT.as_scaled((size * LINE_HEIGHT) as f32);
    let advance = |character| f64::from(font.h_advance(font.glyph_id(character)));
    text.chars().map(advance).sum()
}

/// The text, cut short with an ellipsis if it is wider than `room`.
pub fn fitted(text: &str, size: f64, room: f64) -> String {
    if text_width(text, size) <= room {
        return text.to_owned();
    }
    let mut used = text_width("…", size);
    let fits = |character: &char| {
        used += text_width(character.encode_utf8(&mut [0; 4]), size);
        used <= room
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

impl Canvas {
    /// Grows downwards by some blank rows and its own mirror image.
    pub fn mirror_below(&mut self, blank_rows: usize) {
        self.pixels.resize((self.height + blank_rows) * self.width, opaque(PAPER));
        for row in (0..self.height).rev() {
            self.pixels.extend_from_within(row * self.width..(row + 1) * self.width);
        }
        self.height = 2 * self.height + blank_rows;
    }

    pub fn new(width: usize, height: usize) -> Self {
        let pixels = vec![opaque(PAPER); width * height];
        Self { width, height, pixels }
    }

    fn pixmap(&mut self) -> Option<PixmapMut<'_>> {
        let bytes = self.pixels.as_flattened_mut();
        PixmapMut::from_bytes(bytes, self.width as u32, self.height as u32)
    }

    pub fn fill(&mut self, path: &Path, colour: Colour) {
        /// Smoothing slows with the square of the edges in a row, and their outline hides its lack.
        const MOST_SMOOTHED_POINTS: usize = 4000;
        let paint = Paint { anti_alias: path.len() <= MOST_SMOOTHED_POINTS, ..brush(colour) };
        if let Some(mut pixmap) = self.pixmap() {
            pixmap.fill_path(path, &paint, FillRule::Winding, Transform::identity(), None);
        }
    }

    pub fn stroke(&mut self, path: &Path, width: f64, colour: Colour) {
        let stroke = Stroke { width: width as f32, line_join: LineJoin::Bevel, ..Stroke::default() };
        if let Some(mut pixmap) = self.pixmap() {
            pixmap.stroke_path(path, &brush(colour), &stroke, Transform::identity(), None);
        }
    }

    /// Fills a stretch of one row, with soft ends.
    pub fn span(&mut self, row: usize, [from, to]: [f64; 2], colour: Colour) {
        for x in from.max(0.0) as i64..to.min(self.width as f64).ceil() as i64 {
            let share = to.min(x as f64 + 1.0) - from.max(x as f64);
            self.blend(x, row as i64, colour, share as f32);
        }
    }

    fn blend(&mut self, x: i64, y: i64, colour: Colour, share: f32) {
        if (0..self.width as i64).contains(&x) && (0..self.height as i64).contains(&y) {
            let pixel = &mut self.pixels[y as usize * self.width + x as usize];
            for (old, new) in pixel.iter_mut().zip(colour) {
                *old = (f32::from(*old) * (1.0 - share) + f32::from(new) * share + 0.5) as u8;
            }
        }
    }
}

impl Surface for Canvas {
    fn line(&mut self, points: &[DVec2], width: f64, colour: Colour) {
        if let Some(path) = path([points.iter().copied()], false) {
            self.stroke(&path, width, colour);
        }
    }

    fn rectangle(&mut self, corner: DVec2, size: DVec2, colour: Colour) {
        let limit = DVec2::new(self.width as f64, self.height as f64);
        let [from, to] = [corner, corner + size].map(|point| point.round().clamp(DVec2::ZERO, limit));
        for row in from.y as usize..to.y as usize {
            let start = row * self.width;
            self.pixels[start + from.x as usize..start + to.x.max(from.x) as usize].fill(opaque(colour));
        }
    }

    fn dot(&mut self, center: DVec2, radius: f64, colour: Colour) {
        if let Some(path) = PathBuilder::from_circle(center.x as f32, center.y as f32, radius as f32) {
            self.fill(&path, colour);
        }
    }

    fn text(&mut self, text: &str, at: DVec2, anchor: Anchor, size: f64, colour: Colour) {
        let font = FONT.as_scaled((size * LINE_HEIGHT) as f32);
        let lead = match anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5 * text_width(text, size),
            Anchor::End => text_width(text, size),
        };
        let mut pen = ab_glyph::point((at.x - lead).round() as f32, (at.y + 0.35 * size).round() as f32);
        for character in text.chars() {
            let mut glyph = font.scaled_glyph(character);
            glyph.position = pen;
            pen.x += font.h_advance(glyph.id);
            // A letter that the font lacks leaves a gap, and not a box.
            let Some(outline) = Some(glyph).filter(|glyph| glyph.id.0 != 0).and_then(|glyph| font.outline_glyph(glyph))
            else {
                continue;
            };
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                // The face is light: weighting partly covered pixels keeps small text legible.
                let coverage = coverage.min(1.0);
                let (x, y) = (corner.x as i64 + i64::from(x), corner.y as i64 + i64::from(y));
                self.blend(x, y, colour, coverage * (2.0 - coverage));
            });
        }
    }
}
