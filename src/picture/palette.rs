//! Colour maps.

use super::canvas::opaque;
use super::surface::{Colour, INK, PAPER};
use crate::gas::Quantity;

/// Enough that the steep foot of the schlieren map shows no bands.
const ENTRIES: usize = 2048;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Palette {
    Viridis,
    Inferno,
    Plasma,
    /// Blue through white to red.
    Diverging,
    /// White to ink, steep at first so that weak waves show beside shocks.
    Shadow,
}

impl Palette {
    pub fn of(quantity: Quantity) -> Self {
        match quantity {
            Quantity::Density => Self::Viridis,
            Quantity::Pressure => Self::Inferno,
            Quantity::Mach => Self::Plasma,
            Quantity::Vorticity => Self::Diverging,
            Quantity::Schlieren => Self::Shadow,
        }
    }

    /// The colour at `share` of the way along, from 0 to 1.
    pub fn colour(self, share: f64) -> Colour {
        let gradient = |gradient: colorous::Gradient, at| gradient.eval_continuous(at).into_array();
        match self {
            Self::Viridis => gradient(colorous::VIRIDIS, share),
            // Its darkest end is left out, so that outlines and contours show against it.
            Self::Inferno => gradient(colorous::INFERNO, 0.08 + 0.92 * share),
            Self::Plasma => gradient(colorous::PLASMA, share),
            Self::Diverging => gradient(colorous::RED_BLUE, 1.0 - share),
            Self::Shadow => {
                const STEEPNESS: f64 = 3.0;
                let dark = (-STEEPNESS * share).exp_m1() / (-STEEPNESS).exp_m1();
                let light = 1.0 - dark;
                // Red fades first, which tints the half-tones blue.
                let tint = [light.powf(1.25), light.powf(1.05), light.powf(0.8)];
                std::array::from_fn(|channel| {
                    let (ink, paper) = (f64::from(INK[channel]) * 0.5, f64::from(PAPER[channel]) - 4.0);
                    (ink + (paper - ink) * tint[channel]).round() as u8
                })
            }
        }
    }

    pub fn table(self) -> Vec<[u8; 4]> {
        let entry = |index| opaque(self.colour(index as f64 / (ENTRIES - 1) as f64));
        (0..ENTRIES).map(entry).collect()
    }
}
