//! Ways to find and to word what is wrong with a case.

pub use crate::error::{Checked, Fault};
use serde::de::{Expected, Unexpected};
use std::fmt::Display;

pub fn require(holds: bool, path: impl Display, message: impl Display) -> Checked<()> {
    if holds { Ok(()) } else { Err(Fault::new(path, message)) }
}

/// Converts each item of the list at `key`.
pub fn each<T, U>(
    key: &str,
    items: impl IntoIterator<Item = T>,
    mut convert: impl FnMut(T) -> Checked<U>,
) -> Checked<Vec<U>> {
    let convert = |(index, item)| convert(item).map_err(|fault| fault.under(format_args!("{key}[{index}]")));
    items.into_iter().enumerate().map(convert).collect()
}

/// A user's text, made safe to print: short, and without control characters.
pub fn excerpt(text: &str) -> String {
    const MOST: usize = 64;
    let shown = text.chars().take(MOST).map(|letter| if letter.is_control() { '?' } else { letter });
    shown.chain(text.chars().nth(MOST).map(|_| '…')).collect()
}

/// What to write in place of an unknown word.
pub fn suggestion(word: &str, known: &[&str]) -> String {
    let word = excerpt(word).to_lowercase();
    let likeness = |other: &str| {
        let is_slip = strsim::damerau_levenshtein(&word, other) <= other.len() / 3;
        strsim::jaro_winkler(&word, other) + f64::from(is_slip)
    };
    match known.iter().max_by(|first, second| likeness(first).total_cmp(&likeness(second))) {
        Some(nearest) if likeness(nearest) > 0.84 => format!("Did you mean `{nearest}`?"),
        Some(_) => format!("Choose from `{}`", known.join("`, `")),
        None => "There are none".to_owned(),
    }
}

impl serde::de::Error for Fault {
    fn custom<T: Display>(message: T) -> Self {
        Self::new("", message)
    }

    fn invalid_type(found: Unexpected, wanted: &dyn Expected) -> Self {
        Self::custom(format_args!("must be {wanted}, but is {found}"))
    }

    fn unknown_variant(word: &str, known: &'static [&'static str]) -> Self {
        Self::custom(format_args!("`{}` is unknown. {}", excerpt(word), suggestion(word, known)))
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        Self::custom(format_args!("unknown key. {}", suggestion(key, known)))
    }

    fn missing_field(key: &'static str) -> Self {
        Self::new(key, "is missing. Add it")
    }
}
