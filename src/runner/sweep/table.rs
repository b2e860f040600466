//! sweep.csv.

use super::SweepRow;
use std::collections::{HashMap, HashSet};

pub const FILE: &str = "sweep.csv";

/// The names of all results, in the order in which the runs have them.
pub fn result_names(rows: &[SweepRow]) -> Vec<&str> {
    let mut seen = HashSet::new();
    rows.iter().flat_map(|row| &row.results).map(|(name, _)| &**name).filter(|name| seen.insert(*name)).collect()
}

pub fn as_number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Puts an apostrophe before text that a spreadsheet would take for a formula, a date or a time.
fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r', '\n']);
    let is_date = !text.is_empty() && text.chars().all(|letter| letter.is_ascii_digit() || "/-:. ".contains(letter));
    if (is_formula || is_date) && as_number(text).is_none() { format!("'{text}") } else { text.to_owned() }
}

pub fn text(keys: &[&str], rows: &[SweepRow]) -> csv::Result<Vec<u8>> {
    let names = result_names(rows);
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record([keys, &["folder", "status"], &names, &["error"]].concat().into_iter().map(inert))?;
    for row in rows {
        let results: HashMap<&str, f64> =
            row.results.iter().filter_map(|(name, value)| Some((&**name, (*value)?))).collect();
        let number = |name: &&str| results.get(name).map(|value| format!("{value:?}")).unwrap_or_default();
        let error = inert(&row.error.as_deref().unwrap_or_default().replace(char::is_control, " "));
        let values = row.values.iter().map(|value| inert(value));
        let place = [row.folder.clone(), row.status_name().to_owned()];
        writer.write_record(values.chain(place).chain(names.iter().map(number)).chain([error]))?;
    }
    writer.into_inner().map_err(|error| error.into_error().into())
}
