//! Reads clips and masks, which cut what an element draws.

use glam::{DAffine2, DVec2};

use super::colour::Tone;
use super::figure::Figure;
use super::style::Style;
use super::viewport::Element;
use super::{Context, Walk, name};
use crate::geometry::{self, Bounds};
use crate::import::polygon;
use crate::import::region::Effect;

impl<'a> Walk<'a> {
    /// Cuts the figures from `first` on by the clip or the mask that `link` refers to.
    pub(super) fn cut(
        &mut self,
        element: Element<'a>,
        link: &str,
        mut context: Context,
        first: usize,
    ) -> Result<(), String> {
        let Some(node) = self.linked(link).filter(|&node| matches!(name(node), "clipPath" | "mask")) else {
            return Ok(());
        };
        let (stencil, is_clip) = (Element { node, line: self.text.line_of(node), ..element }, name(node) == "clipPath");
        let (declared, outer) = (self.styles.declared(stencil)?, context.deeper(stencil)?);
        let points = || self.figures[first..].iter().flat_map(|figure| &figure.pieces).flat_map(|piece| &piece.points);
        let count = points().count();
        if is_clip {
            context.transform *= stencil.transform(&declared)?;
        }
        if node.attribute(if is_clip { "clipPathUnits" } else { "maskContentUnits" }) == Some("objectBoundingBox") {
            let inverse = outer.transform.inverse();
            let own = Bounds::of(&Vec::from_iter(points().map(|&point| inverse.transform_point2(point))));
            context.transform *= DAffine2::from_scale_angle_translation(own.sides(), 0.0, own.low);
        }
        if count == 0 || !context.transform.is_finite() {
            return Ok(());
        }
        self.spend(element, count + declared.size())?;
        let (start, style) = (self.figures.len(), self.style(Style::default(), &declared, stencil)?);
        self.visit_children(node, Context { style, is_chosen: true, is_stencil: true, depth: outer.depth, ..context })?;
        let by_alpha = declared.get("mask-type") == Some("alpha");
        let coat = |mut figure: Figure<'a>| {
            let fill = figure.style.fill();
            figure.style.even_odd = if is_clip { figure.style.clips_even_odd } else { figure.style.even_odd };
            match fill.tone() {
                _ if is_clip => Some((Effect::Fills, figure)),
                Tone::None => None,
                _ if by_alpha || fill.is_pattern || fill.is_graded || fill.luminance() >= 0.5 => {
                    Some((Effect::Fills, figure))
                }
                _ => (fill.alpha() >= 0.5).then_some((Effect::Erases, figure)),
            }
        };
        let coats: Vec<_> = self.figures.split_off(start).into_iter().filter_map(coat).collect();
        let frame = match &coats[..] {
            [(Effect::Fills, Figure { pieces, stencils, .. })] if pieces.len() == 1 && stencils.is_empty() => {
                polygon::without_repeats(pieces[0].points.clone())
            }
            _ => Vec::new(),
        };
        for figure in &mut self.figures[first..] {
            let mut points = figure.pieces.iter().flat_map(|piece| &piece.points);
            if frame.len() != 4 || !points.all(|&point| frames_point(&frame, point)) {
                figure.stencils.push(self.stencils.len());
            }
        }
        self.stencils.push(coats);
        declared.get("clip-path").map_or(Ok(()), |link| self.cut(stencil, link, outer, first))
    }
}

/// Editors clip a drawing to its page, and round the two apart. Such a frame cuts nothing off.
fn frames_point(frame: &[DVec2], point: DVec2) -> bool {
    const SLACK: f64 = 1e-3;
    let area = geometry::signed_area(frame);
    geometry::edges(frame).all(|[a, b]| (b - a).perp_dot(point - a) / area >= -SLACK)
}
