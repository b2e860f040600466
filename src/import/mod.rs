//! Reads text as people save it, and outlines from tables, airfoil files, SVG and DXF.

mod dxf;
mod join;
mod mend;
mod nearness;
mod nest;
mod network;
mod pen;
mod polygon;
mod region;
mod remarks;
mod svg;
mod table;
#[cfg(test)]
mod tests;
mod text;

use std::path::Path;

use glam::DVec2;

use crate::geometry::Bounds;
use pen::Pen;
use remarks::Remarks;
pub use remarks::{Refusal, Sketch};
pub use text::read_text;

const LARGEST_FILE: u64 = 32 << 20;

#[derive(Clone, Copy, Debug)]
enum Format {
    Table,
    Airfoil,
    Svg,
    Dxf,
}

impl Format {
    fn of(path: &Path) -> Result<Self, String> {
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        match extension.to_ascii_lowercase().as_str() {
            "csv" | "tsv" | "tab" | "txt" | "prn" | "xy" | "xyz" | "pts" => Ok(Self::Table),
            "dat" => Ok(Self::Airfoil),
            "svg" => Ok(Self::Svg),
            "dxf" => Ok(Self::Dxf),
            _ => Err("the extension does not name a shape format; \
                      save the outline as .csv, .tsv, .txt, .dat, .svg or .dxf"
                .into()),
        }
    }
}

/// Whether the extension is that of a shape file.
pub fn is_shape_file(path: &Path) -> bool {
    Format::of(path).is_ok()
}

/// How far a flattened curve may sag.
#[derive(Clone, Copy)]
pub enum Sag<'a> {
    /// In the file's units.
    Distance(f64),
    /// The same, given the width and height of the solid.
    BySize(&'a dyn Fn(DVec2) -> f64),
}

/// What to read of a shape file, and how finely.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub sag: Sag<'a>,
    pub most_points: usize,
    /// Layers, ids or labels. With none, all is read.
    pub only: &'a [String],
}

/// The solid of a shape file.
#[derive(Debug, Default)]
pub struct Drawing {
    /// In the file's units, with y upward and in either winding. They neither cross nor touch, and
    /// nest even-odd.
    pub loops: Vec<Vec<DVec2>>,
    /// The chief names that `only` can choose from.
    pub layers: Vec<String>,
    /// Each names the line and the cure, but not the file.
    pub warnings: Vec<String>,
}

pub fn read_drawing(path: &Path, request: Request) -> Result<Drawing, Refusal> {
    let format = Format::of(path)?;
    parse(&read_text(path, LARGEST_FILE)?.text, format, request)
}

fn parse(text: &str, format: Format, request: Request) -> Result<Drawing, Refusal> {
    if text.trim().is_empty() {
        return Err("the file is empty; save the outline again".to_owned().into());
    }
    let tolerance = match request.sag {
        Sag::Distance(distance) => distance,
        Sag::BySize(of_size) => {
            // A rough reading tells the size, even where it is too rough for the lines to join.
            let lines = match parse(text, format, Request { sag: Sag::Distance(f64::MAX), ..request }) {
                Ok(rough) => rough.loops,
                Err(Refusal { sketch: Some(sketch), .. }) => sketch.strands,
                Err(refusal) => return Err(refusal),
            };
            of_size(Bounds::of(lines.iter().flatten()).sides()).max(f64::MIN_POSITIVE)
        }
    };
    let (mut pen, mut remarks) = (Pen::new(tolerance, request.most_points)?, Remarks::default());
    let (loops, layers) = match format {
        Format::Svg => svg::read(text, request.only, &mut pen, &mut remarks)?,
        Format::Dxf => dxf::read(text, request.only, &mut pen, &mut remarks)?,
        _ if !request.only.is_empty() => return Err("a table has no layers; remove `only`".to_owned().into()),
        _ => (table::read(text, matches!(format, Format::Airfoil), &mut pen, &mut remarks)?, Vec::new()),
    };
    if loops.is_empty() {
        return Err("the shapes leave no area; give the outline a thickness".to_owned().into());
    }
    if loops.iter().map(Vec::len).sum::<usize>() > request.most_points {
        return Err(pen::too_many_points(request.most_points).into());
    }
    Ok(Drawing { loops, layers, warnings: remarks.into_warnings() })
}

/// The loops of a file, and its layers.
type Content = (Vec<Vec<DVec2>>, Vec<String>);

/// The first few of some names, for a message.
pub fn listed(names: &[String]) -> String {
    const MOST: usize = 20;
    let shown: Vec<_> = names.iter().take(MOST).map(|name| excerpt(name)).collect();
    match names.len() {
        0 => "none".to_owned(),
        1..=MOST => shown.join(", "),
        count => format!("{} and {} more", shown.join(", "), count - MOST),
    }
}

/// A short, printable quotation from a file, for a message.
fn excerpt(text: &str) -> String {
    const LONGEST: usize = 40;
    let text = text.trim();
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let start: String = text.chars().take(LONGEST).map(printable).collect();
    let cut = text.chars().nth(LONGEST).map_or("", |_| "...");
    format!("`{start}{cut}`")
}
