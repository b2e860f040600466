//! Numbers and letters as people read them.

use ab_glyph::{Font, FontRef};
use std::sync::LazyLock;

pub static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).expect("the font is built in"));

/// Whether the built-in font has every letter of the text.
pub fn can_letter(text: &str) -> bool {
    text.chars().all(|letter| letter.is_whitespace() || letter.is_control() || FONT.glyph_id(letter).0 != 0)
}

/// A number to four significant digits, without trailing zeros.
pub fn brief(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".to_owned()
    } else if (1e-3..1e6).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}
