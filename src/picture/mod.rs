//! Pictures of fields and bodies, and line plots. Nothing here touches a file or a device.

mod canvas;
mod contour;
mod debris;
mod drawing;
mod field;
mod image;
mod palette;
mod plot;
mod profile;
mod range;
mod raster;
mod scenery;
mod surface;
mod ticks;

pub use canvas::{Canvas, text_width};
pub use contour::Contours;
pub use drawing::DrawingPicture;
pub use field::{FieldPicture, Layout, Size, Style};
pub use image::{Effort, Image};
pub use palette::Palette;
pub use plot::{Axis, Plot, Series};
pub use profile::Profile;
pub use range::{extremes, percentile, robust_range, widened};
pub use raster::paint_values;
pub use scenery::Scenery;
pub use surface::{Anchor, INK, PAPER, SERIES_COLOURS, Surface, escape_markup};
pub use ticks::time_label;

#[cfg(test)]
mod tests;
