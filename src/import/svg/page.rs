//! The page of an SVG drawing: its background, and what may not be meant as part of the body.

use super::colour::{Paint, Tone};
use super::figure::Figure;
use crate::geometry::{Bounds, signed_area};
use crate::import::pen::Piece;
use crate::import::remarks::Remarks;

/// Whether a loop goes round the page, but for a margin or rounded corners.
pub fn spans(piece: &Piece, page: Bounds) -> bool {
    const MARGIN: f64 = 0.02;
    let bounds = Bounds::of(&piece.points);
    bounds.grown(MARGIN * page.size()).holds(&page)
        && signed_area(&piece.points).abs() > 0.95 * bounds.sides().element_product()
}

/// Takes the pale shapes that cover the page from under the rest, and gives the colour that leaves.
/// One that has nothing but its own holes on it is a plate that the page was cropped to.
pub fn remove_background(figures: &mut [Figure], page: Bounds, remarks: &mut Remarks) -> Option<Paint> {
    let last =
        |has: &dyn Fn(&Figure) -> bool| figures.iter().rposition(|figure| !figure.pieces.is_empty() && has(figure));
    let last_coloured = last(&|figure| figure.style.fill().tone() == Tone::Colored);
    let last_stroked = last(&|figure| figure.style.is_stroked());
    let mut paper = None;
    for (index, figure) in figures.iter_mut().enumerate() {
        let fill = figure.style.fill();
        if figure.pieces.is_empty() || fill.tone() == Tone::None {
            continue;
        }
        let is_under = last_coloured > Some(index) || (last_stroked > Some(index) && !figure.style.is_stroked());
        if !(is_under && fill.is_pale() && matches!(&figure.pieces[..], [piece] if spans(piece, page))) {
            break;
        }
        if fill.tone() == Tone::Colored {
            let advice = "is pale and covers the page, so it is taken for a background; if it is the body, darken it";
            remarks.warn(figure.element.line, figure.name(), advice);
        }
        figure.pieces.clear();
        paper = Some(fill);
    }
    paper
}

/// Takes away the soft shadows that lie under coloured shapes.
pub fn remove_shadows(figures: &mut [Figure], remarks: &mut Remarks) {
    let (mut above, mut shadows) = (Bounds::EMPTY, Vec::new());
    for figure in figures.iter_mut().rev().filter(|figure| figure.style.fill().tone() == Tone::Colored) {
        if !figure.style.fill().is_shadow() {
            above = above.joined(figure.bounds());
        } else if !figure.style.is_stroked() && above.grown(0.1 * above.size()).meets(&figure.bounds()) {
            shadows.push(figure);
        }
    }
    for figure in shadows.into_iter().rev() {
        let advice =
            "fades from grey to nothing, so it is left out as a shadow; if it is part of the body, fill it plainly";
        remarks.warn(figure.element.line, figure.name(), advice);
        figure.pieces.clear();
    }
}

/// Warns of the coloured figures that count as solid, but may be meant otherwise.
pub fn question(coloured: &[&Figure], page: Option<Bounds>, remarks: &mut Remarks) {
    /// The share of the page by which a shape may stick out unremarked.
    const BLEED: f64 = 0.05;
    for figure in coloured.iter().filter(|figure| figure.style.fill().is_pattern) {
        remarks.warn(
            figure.element.line,
            figure.name(),
            "has a pattern fill, which is read as solid all over; \
             for the pattern's own shapes, expand it (in Inkscape: Object > Pattern > Pattern to Objects)",
        );
    }
    let Some(page) = page.filter(|page| coloured.iter().any(|figure| figure.bounds().meets(page))) else { return };
    for figure in coloured.iter().filter(|figure| figure.stencils.is_empty()) {
        if !page.grown(BLEED * page.size()).holds(&figure.bounds()) || !figure.bounds().meets(&page) {
            remarks.warn(figure.element.line, figure.name(), OFF_THE_PAGE);
        }
    }
    if let [lowest, _, ..] = coloured
        && matches!(&lowest.pieces[..], [piece] if spans(piece, page))
    {
        remarks.warn(
            lowest.element.line,
            lowest.name(),
            "covers the page and is not pale, so it is solid and the shapes on it are lost in it; \
             if it is a background, delete it or choose the part with `only`",
        );
    }
}

pub const OFF_THE_PAGE: &str = "reaches off the page, but all of it is read as part of the body; if it is a scrap, delete it or choose the part with `only`";
