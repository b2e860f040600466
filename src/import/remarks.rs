//! What a reader tells the user: warnings, and refusals that show their place.

use glam::DVec2;

use super::pen::Piece;

/// The lines of a file that was refused, with y upward, and the places that are at fault.
#[derive(Debug, Clone)]
pub struct Sketch {
    pub strands: Vec<Vec<DVec2>>,
    /// Each with its coordinates as the file has them.
    pub marks: Vec<(DVec2, String)>,
    /// Whether the file's own y runs downward.
    pub is_y_down: bool,
}

/// Why a file cannot be read. It names the line and the cure, but not the file.
#[derive(Debug)]
pub struct Refusal {
    pub message: String,
    pub sketch: Option<Sketch>,
}

impl From<String> for Refusal {
    fn from(message: String) -> Self {
        Self { message, sketch: None }
    }
}

/// Keeps the first warning of each kind, and counts the rest.
#[derive(Default)]
pub struct Remarks {
    pub is_y_down: bool,
    warnings: Vec<(&'static str, String, usize)>,
}

impl Remarks {
    /// `advice` follows the words that name the thing, and is what makes warnings of one kind.
    pub fn warn(&mut self, line: usize, subject: impl std::fmt::Display, advice: &'static str) {
        match self.warnings.iter_mut().find(|warning| warning.0 == advice) {
            Some((.., others)) => *others += 1,
            None => self.warnings.push((advice, format!("line {line}: {subject}"), 0)),
        }
    }

    pub fn into_warnings(self) -> Vec<String> {
        let spell = |(advice, subject, others)| match others {
            0 => format!("{subject} {advice}"),
            _ => format!("{subject} (like {others} more) {advice}"),
        };
        self.warnings.into_iter().map(spell).collect()
    }

    /// A point as the file would write it.
    pub fn place(&self, point: DVec2) -> String {
        let spell = |value: f64| match value.abs() {
            size if size <= 1e-9 * point.abs().max_element() => "0".to_owned(),
            1e-5..1e9 => (value as f32).to_string(),
            _ => format!("{:e}", value as f32),
        };
        format!("({}, {})", spell(point.x), spell(if self.is_y_down { -point.y } else { point.y }))
    }

    pub fn refuse<'a>(&self, message: String, pieces: impl IntoIterator<Item = &'a Piece>, at: &[DVec2]) -> Refusal {
        let strands = pieces.into_iter().map(|piece| piece.path().collect()).collect();
        let marks = at.iter().map(|&point| (point, self.place(point))).collect();
        Refusal { message, sketch: Some(Sketch { strands, marks, is_y_down: self.is_y_down }) }
    }
}
