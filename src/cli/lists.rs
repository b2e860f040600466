//! `cutwave cases` and `cutwave devices`.

use super::console;
use crate::workers::core_count;
use crate::{Case, Error, Result, Simulation};

/// The list of built-in cases, or the text of one.
pub fn cases(name: Option<&str>) -> Result<String> {
    let cases = Case::built_in();
    let Some(name) = name else {
        let width = cases.iter().map(|(name, ..)| name.len()).max().unwrap_or(0);
        return Ok(cases.iter().map(|(name, title, _)| format!("{name:width$}  {title}\n")).collect());
    };
    let wanted = name.strip_suffix(".json").unwrap_or(name);
    match cases.iter().min_by_key(|(known, ..)| strsim::damerau_levenshtein(known, wanted)) {
        Some((known, _, text)) if *known == wanted => Ok((*text).to_owned()),
        nearest => {
            let near = nearest.filter(|(known, ..)| strsim::jaro(known, wanted) > 0.7);
            let hint = near.map(|(known, ..)| format!(" Did you mean `{known}`?")).unwrap_or_default();
            Err(Error::Input(format!("there is no built-in case `{name}`.{hint} `cutwave cases` lists them.")))
        }
    }
}

pub fn devices() -> String {
    let adapters = Simulation::adapters();
    let mut text = String::new();
    for (number, adapter) in adapters.iter().enumerate() {
        let kind = if adapter.software { "software" } else { "hardware" };
        let precision = if adapter.supports_f64 { "f32 and f64" } else { "f32 only" };
        text += &format!("gpu: {} ({}, {kind})\n", adapter.name, adapter.backend);
        text += &format!("  choose with: --adapter {number}\n  precision: {precision}\n");
        text.extend(adapter.memory_bytes.map(|bytes| format!("  memory: {}\n", console::bytes(bytes))));
        text += &match adapter.largest_square_grid {
            Some(side) => format!("  largest grid: {side} x {side} in f32\n"),
            None => "  largest grid: unknown, as the adapter does not tell its memory\n".to_owned(),
        };
    }
    let threads = core_count();
    text += &format!("cpu: the native path, {threads} threads\n  precision: f32 and f64\n");
    text + if adapters.iter().any(|adapter| !adapter.software) {
        "--device auto takes the first hardware GPU that works, or else the CPU."
    } else {
        "--device auto takes the CPU, since there is no hardware GPU."
    }
}
