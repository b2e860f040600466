//! Layers and line types: which entities of a DXF file show, and which of them only guide.

use std::collections::HashMap;

use super::records::Record;
use crate::import::{excerpt, listed};

/// Words in the names of layers that hold no outline.
const GUIDE_WORDS: [&str; 6] = ["BEND", "FOLD", "CREASE", "SCORE", "CONSTRUCTION", "GUIDE"];
/// Parts of the names of line types with gaps.
const BROKEN_LINES: [&str; 6] = ["DASH", "DOT", "HIDDEN", "PHANTOM", "DIVIDE", "ACAD_ISO"];

#[derive(Clone, Copy, PartialEq)]
pub enum Showing {
    Hidden,
    /// `only` names other layers.
    Unchosen,
    CenterLine,
    Guide,
    Firm,
}

struct Layer {
    is_hidden: bool,
    line_type: String,
}

/// Names are compared in upper case, since DXF ignores theirs.
pub struct Layers<'a> {
    table: HashMap<String, Layer>,
    only: &'a [String],
    /// Of those that something is drawn on.
    names: Vec<String>,
    numbers: HashMap<String, usize>,
}

impl<'a> Layers<'a> {
    pub fn new(tables: &[Record], only: &'a [String]) -> Result<Self, String> {
        let entry = |record: &Record| {
            let (is_frozen, is_off) = (record.integer(70)? & 1 != 0, record.integer(62)? < 0);
            Ok((record.name(2), Layer { is_hidden: is_frozen || is_off, line_type: record.name(6) }))
        };
        let table = tables.iter().filter(|record| record.kind == "LAYER").map(entry).collect::<Result<_, String>>()?;
        Ok(Self { table, only, names: Vec::new(), numbers: HashMap::new() })
    }

    /// In a block, layer 0 stands for the layer of the INSERT, which is the `host`.
    pub fn name_of<'r>(record: &Record<'r>, host: Option<&'r str>) -> &'r str {
        match record.text(8) {
            "" | "0" => host.unwrap_or("0"),
            name => name,
        }
    }

    /// A layer that `only` names shows even if it is switched off.
    pub fn showing(&self, record: &Record, layer: &str, is_in_block: bool) -> Result<Showing, String> {
        let name = layer.to_uppercase();
        let (entry, is_named) = (self.table.get(&name), self.only.iter().any(|only| only.to_uppercase() == name));
        let line_type = match record.name(6) {
            own if own.is_empty() || own == "BYLAYER" => entry.map_or(own, |layer| layer.line_type.clone()),
            own => own,
        };
        let is_off = name == "DEFPOINTS" || entry.is_some_and(|layer| layer.is_hidden);
        let (is_on_paper, is_invisible) = (!is_in_block && record.integer(67)? == 1, record.integer(60)? == 1);
        let mut words = name.split(|c: char| !c.is_alphabetic());
        let is_guide_layer = !is_named && words.any(|word| GUIDE_WORDS.iter().any(|guide| word.starts_with(guide)));
        Ok(if is_on_paper || is_invisible || (is_off && !is_named) {
            Showing::Hidden
        } else if !is_named && !self.only.is_empty() {
            Showing::Unchosen
        } else if line_type.starts_with("CENTER") {
            Showing::CenterLine
        } else if is_guide_layer || BROKEN_LINES.iter().any(|part| line_type.contains(part)) {
            Showing::Guide
        } else {
            Showing::Firm
        })
    }

    /// Notes that something is drawn on a layer, and gives its place among the names.
    pub fn number(&mut self, layer: &str) -> usize {
        *self.numbers.entry(layer.to_uppercase()).or_insert_with(|| {
            self.names.push(layer.to_owned());
            self.names.len() - 1
        })
    }

    /// The layers that were drawn on, once `only` is seen to name no other.
    pub fn into_names(self) -> Result<Vec<String>, String> {
        match self.only.iter().find(|only| !self.numbers.contains_key(&only.to_uppercase())) {
            Some(unknown) => Err(format!(
                "`only` names the layer {}, but no line is drawn on it; choose from {}",
                excerpt(unknown),
                listed(&self.names)
            )),
            None => Ok(self.names),
        }
    }
}
