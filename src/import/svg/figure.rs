//! What the elements of an SVG file draw, before any of it is made solid.

use super::style::Style;
use crate::geometry::Bounds;
use crate::import::excerpt;
use crate::import::pen::Piece;
use crate::import::region::{Effect, FillRule, OverlayRule, Region, Sheet};

use super::viewport::Element;

/// What one element draws.
pub struct Figure<'a> {
    pub element: Element<'a>,
    pub pieces: Vec<Piece>,
    pub style: Style,
    /// In the units of the result.
    pub stroke_width: f64,
    /// The numbers of the stencils that it is seen through.
    pub stencils: Vec<usize>,
}

impl Figure<'_> {
    pub fn name(&self) -> String {
        let tag = self.element.node.tag_name().name();
        self.element
            .node
            .attribute("id")
            .map_or_else(|| format!("the <{tag}>"), |id| format!("the <{tag}> {}", excerpt(id)))
    }

    pub fn bounds(&self) -> Bounds {
        crate::import::pen::bounds_of(&self.pieces)
    }

    /// What its fill covers, given the regions of the stencils.
    pub fn region(&self, sheet: &Sheet, stencils: &[Region]) -> Result<Region, String> {
        let rule = if self.style.even_odd { FillRule::EvenOdd } else { FillRule::NonZero };
        let whole = sheet.fill(self.pieces.iter().map(|piece| &piece.points), rule);
        self.clipped(whole.map_err(|problem| format!("line {}: {problem}", self.element.line))?, sheet, stencils)
    }

    pub fn clipped(&self, region: Region, sheet: &Sheet, stencils: &[Region]) -> Result<Region, String> {
        self.stencils
            .iter()
            .try_fold(region, |region, &number| sheet.combine(&region, OverlayRule::Intersect, &stencils[number]))
    }
}

/// A clip or a mask: figures that let through what is under them, or stop it.
pub type BodyOutline<'a> = Vec<(Effect, Figure<'a>)>;

/// The regions that the stencils let through. Each is cut only by earlier ones.
pub fn openings(stencils: &[BodyOutline], sheet: &Sheet) -> Result<Vec<Region>, String> {
    let mut regions = Vec::new();
    for stencil in stencils {
        let coats = stencil.iter().map(|(effect, figure)| Ok((*effect, figure.region(sheet, &regions)?)));
        let region = sheet.paint(&coats.collect::<Result<Vec<_>, String>>()?)?;
        regions.push(region);
    }
    Ok(regions)
}
