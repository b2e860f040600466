//! Whether a fill or a stroke counts as ink, as paper or as nothing.

use roxmltree::Node;
use svgtypes::Color;

use super::style::Declared;

/// A colour is nearly white if no channel lacks more than this share: from #F0F0F0 up.
const FAINT: f64 = 15.5 / 255.0;
/// White that is less opaque is a highlight, through which the colour under it shows.
const OPAQUE: f64 = 0.9;

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    None,
    /// Too nearly transparent to paint anything, or to hide it.
    Veil,
    White,
    Colored,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Paint {
    /// Red, green and blue, from 0 to 1.
    colour: [f64; 3],
    alpha: f64,
    pub is_pattern: bool,
    pub is_graded: bool,
    /// Somewhere it is all but transparent.
    fades_out: bool,
}

impl Paint {
    pub const BLACK: Self =
        Self { colour: [0.0; 3], alpha: 1.0, is_pattern: false, is_graded: false, fades_out: false };
    pub const NONE: Self = Self { alpha: 0.0, ..Self::BLACK };
    pub const PATTERN: Self = Self { is_pattern: true, ..Self::BLACK };

    /// `current` is what `currentColor` stands for. What cannot be read is black.
    pub fn parse(text: &str, current: Self) -> Self {
        // Some editors put an ICC colour after the plain one.
        match text.split("icc-color").next().unwrap_or_default().trim().parse() {
            Ok(Color { red, green, blue, alpha }) => {
                let share = |channel: u8| f64::from(channel) / 255.0;
                Self { colour: [red, green, blue].map(share), alpha: share(alpha), ..Self::BLACK }
            }
            _ if text.eq_ignore_ascii_case("none") => Self::NONE,
            _ if text.eq_ignore_ascii_case("currentColor") => current,
            _ => Self::BLACK,
        }
    }

    pub fn of_stop(declared: &Declared) -> Self {
        let paint = declared.get("stop-color").map_or(Self::BLACK, |text| Self::parse(text, Self::BLACK));
        paint.faded(declared.opacity("stop-opacity").unwrap_or(1.0))
    }

    /// A gradient counts as its strongest colour, and as white only if all of it hides what is under it.
    pub fn of_gradient(stops: &[Self]) -> Self {
        // Between opaque white and a transparent colour, the colour shows.
        let halfway = |pair: &[Self]| Self {
            colour: [0, 1, 2].map(|channel| pair[0].colour[channel].midpoint(pair[1].colour[channel])),
            alpha: pair[0].alpha.midpoint(pair[1].alpha),
            ..Self::BLACK
        };
        let shades = stops.iter().copied().chain(stops.windows(2).map(halfway));
        let strongest = shades.max_by(|a, b| a.ink().total_cmp(&b.ink())).unwrap_or(Self::NONE);
        let fades_out = stops.iter().any(|stop| stop.alpha <= FAINT);
        let strongest = Self { is_graded: true, fades_out, ..strongest };
        match strongest.tone() {
            Tone::Colored => strongest,
            _ => Self { alpha: stops.iter().map(|stop| stop.alpha).fold(strongest.alpha, f64::min), ..strongest },
        }
    }

    pub fn faded(self, opacity: f64) -> Self {
        Self { alpha: self.alpha * opacity, ..self }
    }

    /// How far it takes a white page from white.
    pub fn ink(self) -> f64 {
        self.alpha * (1.0 - self.colour.into_iter().fold(1.0, f64::min))
    }

    pub fn tone(self) -> Tone {
        match self.alpha {
            0.0 => Tone::None,
            _ if self.ink() > FAINT => Tone::Colored,
            OPAQUE.. => Tone::White,
            _ => Tone::Veil,
        }
    }

    /// With the weights of SVG's masks.
    pub fn luminance(self) -> f64 {
        0.2125 * self.colour[0] + 0.7154 * self.colour[1] + 0.0721 * self.colour[2]
    }

    /// A dark grey that fades to nothing.
    pub fn is_shadow(self) -> bool {
        self.fades_out && self.colour.iter().all(|&channel| channel < 0.6 && (channel - self.luminance()).abs() < 0.1)
    }

    pub fn is_pale(self) -> bool {
        self.alpha * (1.0 - self.luminance()) < 1.0 / 3.0
    }

    pub fn alpha(self) -> f64 {
        self.alpha
    }
}

pub fn is_gradient(node: Node) -> bool {
    matches!(super::name(node), "linearGradient" | "radialGradient")
}
