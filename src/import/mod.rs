//! Reads text as people save it, and outlines from tables, airfoil files, SVG and DXF.

mod dxf;
mod join;
mod pen;
mod polygon;
mod svg;
mod table;
#[cfg(test)]
mod tests;
mod text;

use std::path::Path;

use glam::DVec2;

use pen::{Pen, Piece};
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

/// The closed loops of a shape file, in its units, with y upward and in either winding.
///
/// Loops nest even-odd, and may still cross. No flattened curve sags by more than `tolerance`.
/// An error names the line and the cure, and leaves it to the caller to name the file.
pub fn read_loops(path: &Path, tolerance: f64, most_points: usize) -> Result<Vec<Vec<DVec2>>, String> {
    let format = Format::of(path)?;
    let text = read_text(path, LARGEST_FILE)?.text;
    parse_loops(&text, format, tolerance, most_points)
}

fn parse_loops(text: &str, format: Format, tolerance: f64, most_points: usize) -> Result<Vec<Vec<DVec2>>, String> {
    if text.trim().is_empty() {
        return Err("the file is empty; save the outline again".into());
    }
    let mut pen = Pen::new(tolerance, most_points)?;
    let pieces = match format {
        Format::Table => table::read(text, false, &mut pen)?,
        Format::Airfoil => table::read(text, true, &mut pen)?,
        Format::Svg => svg::read(text, &mut pen)?,
        Format::Dxf => dxf::read(text, &mut pen)?,
    };
    let mut loops = Vec::new();
    let mut count = 0;
    for Piece { points, line, .. } in pieces {
        let points = polygon::without_repeats(points);
        if polygon::is_flat(&points) {
            return Err(format!(
                "line {line}: the outline that starts here encloses no area; \
                 give it at least three points that are not on one line"
            ));
        }
        count += points.len();
        if count > most_points {
            return Err(pen::too_many_points(line, most_points));
        }
        loops.push(points);
    }
    Ok(loops)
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
