//! What plots are drawn on: pixels or SVG. Coordinates are pixels from the top left.

use glam::DVec2;
use std::fmt::Write;

pub type Colour = [u8; 3];

pub const PAPER: Colour = [255, 255, 255];
pub const INK: Colour = [28, 33, 43];
pub const FAINT_INK: Colour = [88, 96, 110];
pub const RULE: Colour = [228, 231, 236];
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub const SERIES_COLOURS: [Colour; 6] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233]];

/// Which part of a line of text stands at its position. It is always centred vertically.
#[derive(Debug, Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

pub trait Surface {
    fn line(&mut self, points: &[DVec2], width: f64, colour: Colour);
    fn rectangle(&mut self, corner: DVec2, size: DVec2, colour: Colour);
    fn dot(&mut self, center: DVec2, radius: f64, colour: Colour);
    fn text(&mut self, text: &str, at: DVec2, anchor: Anchor, size: f64, colour: Colour);
}

/// Makes text safe inside HTML and XML, attributes included.
pub fn escape_markup(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            control if control.is_control() && control != '\n' => escaped.push(' '),
            other => escaped.push(other),
        }
    }
    escaped
}

/// The elements of an SVG drawing.
#[derive(Default)]
pub struct Svg(String);

impl Svg {
    pub fn finish(self, size: DVec2) -> String {
        format!(r#"<svg viewBox="0 0 {} {}" role="img">{}</svg>"#, size.x, size.y, self.0)
    }
}

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

impl Surface for Svg {
    fn line(&mut self, points: &[DVec2], width: f64, colour: Colour) {
        let colour = hex(colour);
        self.0 += &format!(
            r#"<polyline fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round" points=""#
        );
        for point in points {
            let _ = write!(self.0, "{:.1},{:.1} ", point.x, point.y);
        }
        self.0 += r#""/>"#;
    }

    fn rectangle(&mut self, corner: DVec2, size: DVec2, colour: Colour) {
        let ([x, y], [width, height], fill) = (corner.to_array(), size.to_array(), hex(colour));
        self.0 += &format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}"/>"#);
    }

    fn dot(&mut self, center: DVec2, radius: f64, colour: Colour) {
        let ([x, y], fill) = (center.to_array(), hex(colour));
        self.0 += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{fill}"/>"#);
    }

    fn text(&mut self, text: &str, at: DVec2, anchor: Anchor, size: f64, colour: Colour) {
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        let (x, y, fill, text) = (at.x, at.y + 0.35 * size, hex(colour), escape_markup(text));
        self.0 += &format!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" font-size="{size}" fill="{fill}">{text}</text>"#
        );
    }
}
