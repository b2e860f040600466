//! Reads a shape file, and puts it where the case wants it.

use super::fault::{Checked, Fault, require};
use super::format_shape::{Scale, ShapeFile};
use super::limits::POINTS;
use crate::geometry::{Bounds, shapes};
use crate::import::{self, Drawing, Refusal, Request, Sag};
use glam::DVec2;
use std::path::Path;

pub fn check_keys(file: &ShapeFile) -> Checked<()> {
    let sizes = [("scale", file.scale.is_some()), ("width", file.width.is_some()), ("height", file.height.is_some())];
    let places = [("translate", file.translate.is_some()), ("center", file.center.is_some())];
    for rivals in [&sizes[..], &places] {
        let mut given = rivals.iter().filter(|(_, is_given)| *is_given);
        if let (Some((first, _)), Some((second, _))) = (given.next(), given.next()) {
            let message = format_args!("is given as well as `{first}`. Remove one (with --set, set it to null)");
            return Err(Fault::new(second, message));
        }
    }
    require(file.only.as_ref().is_none_or(|names| !names.is_empty()), "only", "names nothing. Add a name, or remove it")
}

/// The file in the case's coordinates, in which no curve sags by more than `sag`.
pub fn placed(path: &Path, file: &ShapeFile, sag: f64) -> Result<Drawing, Refusal> {
    /// The rough reading that tells the size may make it too large.
    const MARGIN: f64 = 0.9;
    let scale_for = |sides: DVec2| match (&file.scale, &file.width, &file.height) {
        (Some(Scale::Uniform(factor)), ..) => DVec2::splat(factor.0),
        (Some(Scale::ByAxis(factors)), ..) => DVec2::new(factors[0].0, factors[1].0),
        (_, Some(width), _) => DVec2::splat(width.0 / sides.x),
        (.., Some(height)) => DVec2::splat(height.0 / sides.y),
        _ => DVec2::ONE,
    };
    let sag_for = |sides: DVec2| sag / scale_for(sides).abs().max_element();
    let by_size = |sides: DVec2| MARGIN * sag_for(sides);
    let is_sized = file.width.is_some() || file.height.is_some();
    let sag = if is_sized { Sag::BySize(&by_size) } else { Sag::Distance(sag_for(DVec2::ONE)) };
    let only = file.only.as_deref().unwrap_or_default();
    let mut drawing = import::read_drawing(path, Request { sag, most_points: POINTS, only })?;
    let bounds = Bounds::of(drawing.loops.iter().flatten());
    let (scale, turn) = (scale_for(bounds.sides()), shapes::rotation(file.rotate.0));
    let pivot = if file.center.is_some() { bounds.middle() } else { DVec2::ZERO };
    let target = DVec2::from(file.center.or(file.translate).unwrap_or_default());
    for point in drawing.loops.iter_mut().flatten() {
        *point = turn.rotate((*point - pivot) * scale) + target;
    }
    Ok(drawing)
}

/// The file in its own units, with curves fine enough for five digits of its area.
pub fn unplaced(path: &Path) -> Result<Drawing, Refusal> {
    let read = |share: f64, most_points| {
        let sag = |sides: DVec2| share * sides.max_element();
        import::read_drawing(path, Request { sag: Sag::BySize(&sag), most_points, only: &[] })
    };
    // One with very many curves would be slow when they are that fine, and gets four digits.
    read(2e-6, POINTS / 25).or_else(|_| read(5e-5, POINTS))
}
