//! Lengths, transforms and viewports: where an SVG element's coordinates lead.

use glam::{DAffine2, DVec2};
use roxmltree::Node;
use svgtypes::{Align, AspectRatio, Length, LengthUnit, Transform, TransformOrigin, ViewBox};

use super::style::Declared;
use crate::geometry::Bounds;
use crate::import::excerpt;

const PER_INCH: f64 = 96.0;
const FONT_SIZE: f64 = 16.0;

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub node: Node<'a, 'a>,
    pub line: usize,
    /// The size that percentages refer to.
    pub viewport: DVec2,
}

fn in_user_units(length: Length, whole: f64) -> f64 {
    let unit = match length.unit {
        LengthUnit::None | LengthUnit::Px => 1.0,
        LengthUnit::Em => FONT_SIZE,
        LengthUnit::Ex => FONT_SIZE / 2.0,
        LengthUnit::In => PER_INCH,
        LengthUnit::Cm => PER_INCH / 2.54,
        LengthUnit::Mm => PER_INCH / 25.4,
        LengthUnit::Pt => PER_INCH / 72.0,
        LengthUnit::Pc => PER_INCH / 6.0,
        LengthUnit::Percent => whole / 100.0,
    };
    length.number * unit
}

fn view_box(node: Node) -> Option<ViewBox> {
    node.attribute("viewBox")?.parse().ok()
}

pub fn of_root(root: Node) -> DVec2 {
    let side = |name| {
        let length = root.attribute(name).and_then(|text| text.parse().ok());
        length.map_or(100.0, |length| in_user_units(length, 100.0))
    };
    view_box(root).map_or(DVec2::new(side("width"), side("height")), |view| DVec2::new(view.w, view.h))
}

/// The page with y upward, if the drawing gives its size.
pub fn page(root: Node) -> Option<Bounds> {
    let is_fixed =
        |side| root.attribute(side).is_some_and(|text| text.parse::<Length>().is_ok() && !text.contains('%'));
    let corner = match view_box(root) {
        Some(view) => DVec2::new(view.x, view.y),
        None => (is_fixed("width") && is_fixed("height")).then_some(DVec2::ZERO)?,
    };
    Some(Bounds::of(&[corner, corner + of_root(root)].map(|point| point * super::Y_UPWARD)))
}

impl Element<'_> {
    /// The width of a stroke.
    pub fn width(&self, text: &str) -> Option<f64> {
        let width = in_user_units(text.parse().ok()?, self.viewport.length() / std::f64::consts::SQRT_2);
        width.is_finite().then_some(width)
    }

    pub fn fault(&self, message: impl std::fmt::Display) -> String {
        format!("line {}: this <{}> {message}", self.line, self.node.tag_name().name())
    }

    fn unreadable(&self, name: &str, value: &str, example: &str) -> String {
        self.fault(format!("has the {name} {}, which cannot be read; write it like `{example}`", excerpt(value)))
    }

    pub fn length(&self, name: &str) -> Result<Option<f64>, String> {
        let Some(text) = self.node.attribute(name).map(str::trim).filter(|&text| text != "auto") else {
            return Ok(None);
        };
        let whole = match name {
            "r" => self.viewport.length() / std::f64::consts::SQRT_2,
            _ if name.contains('x') || name == "width" => self.viewport.x,
            _ => self.viewport.y,
        };
        let length = text.parse().map_err(|_| self.unreadable(name, text, "1.5"))?;
        Ok(Some(in_user_units(length, whole)))
    }

    pub fn pair(&self, x: &str, y: &str) -> Result<DVec2, String> {
        Ok(DVec2::new(self.length(x)?.unwrap_or(0.0), self.length(y)?.unwrap_or(0.0)))
    }

    pub fn transform(&self, declared: &Declared) -> Result<DAffine2, String> {
        let Some(text) = declared.get("transform").filter(|&text| text != "none") else {
            return Ok(DAffine2::IDENTITY);
        };
        // CSS spells out the units that the attribute implies.
        let plain = text.replace("px", "").replace("deg", "");
        let Transform { a, b, c, d, e, f } =
            plain.parse().map_err(|_| self.unreadable("transform", text, "translate(1 2) rotate(30)"))?;
        let transform = DAffine2::from_cols_array(&[a, b, c, d, e, f]);
        if declared.get("transform-box").is_some_and(|frame| frame != "view-box") {
            return Err(self.fault("has a transform-box; apply the transform to the path"));
        }
        let Some(text) = declared.get("transform-origin") else {
            return Ok(transform);
        };
        let origin: TransformOrigin = text.parse().map_err(|_| self.unreadable("transform-origin", text, "1 2"))?;
        let origin = DVec2::new(
            in_user_units(origin.x_offset, self.viewport.x),
            in_user_units(origin.y_offset, self.viewport.y),
        );
        Ok(DAffine2::from_translation(origin) * transform * DAffine2::from_translation(-origin))
    }

    /// The transform into a nested `svg` or a `symbol`, and the viewport in there.
    pub fn inner_viewport(&self, user: Option<Element>) -> Result<(DAffine2, DVec2), String> {
        let side = |name, whole| -> Result<f64, String> {
            let imposed = user.map_or(Ok(None), |user| user.length(name))?;
            Ok(imposed.or(self.length(name)?).unwrap_or(whole))
        };
        let size = DVec2::new(side("width", self.viewport.x)?, side("height", self.viewport.y)?);
        let corner = self.pair("x", "y")?;
        let Some(view) = view_box(self.node) else {
            return Ok((DAffine2::from_translation(corner), size));
        };
        let aspect = self.node.attribute("preserveAspectRatio").and_then(|text| text.parse().ok());
        let AspectRatio { align, slice, .. } = aspect.unwrap_or_default();
        let inner = DVec2::new(view.w, view.h);
        let stretch = size / inner;
        let scale = match (align, slice) {
            (Align::None, _) => stretch,
            (_, true) => DVec2::splat(stretch.max_element()),
            (_, false) => DVec2::splat(stretch.min_element()),
        };
        let shift = corner + anchor(align) * (size - inner * scale) - DVec2::new(view.x, view.y) * scale;
        Ok((DAffine2::from_translation(shift) * DAffine2::from_scale(scale), inner))
    }
}

fn anchor(align: Align) -> DVec2 {
    DVec2::from(match align {
        Align::None | Align::XMinYMin => (0.0, 0.0),
        Align::XMidYMin => (0.5, 0.0),
        Align::XMaxYMin => (1.0, 0.0),
        Align::XMinYMid => (0.0, 0.5),
        Align::XMidYMid => (0.5, 0.5),
        Align::XMaxYMid => (1.0, 0.5),
        Align::XMinYMax => (0.0, 1.0),
        Align::XMidYMax => (0.5, 1.0),
        Align::XMaxYMax => (1.0, 1.0),
    })
}
