//! From a pixel a cell to the pixels of a picture.

use super::canvas::{Canvas, opaque};
use super::scenery::BODY_FILL;
use crate::lanes::vectorized;
use crate::simulation::Painting;

const NO_GAS: [u8; 4] = [0; 4];

/// Colours values that are already on the host, as `Simulation::paint` does on the device.
pub fn paint_values(
    values: &[f64],
    cells: [usize; 2],
    stride: [usize; 2],
    [low, high]: [f64; 2],
    palette: &[[u8; 4]],
) -> Painting {
    let (width, height) = (cells[0].div_ceil(stride[0]), cells[1].div_ceil(stride[1]));
    let last = (palette.len() - 1) as f64;
    let mut pixels = Vec::with_capacity(width * height);
    for band in values.chunks(cells[0] * stride[1]) {
        let mut sums = vec![(0.0, 0.0); width];
        for row in band.chunks(cells[0]) {
            for ((sum, count), block) in sums.iter_mut().zip(row.chunks(stride[0])) {
                for value in block.iter().filter(|value| value.is_finite()) {
                    *sum += value;
                    *count += 1.0;
                }
            }
        }
        pixels.extend(sums.into_iter().map(|(sum, count)| {
            let share = ((sum / count - low) / (high - low)).clamp(0.0, 1.0);
            if count > 0.0 { palette[(share * last + 0.5) as usize] } else { NO_GAS }
        }));
    }
    Painting { width, height, pixels }
}

/// Carries the gas's colours one pixel into the bodies, so that no staircase shows at an outline.
fn fill_solids(painting: &mut Painting) {
    let (width, height) = (painting.width, painting.height);
    // Most stretches hold no solid, which shows without a branch for each pixel.
    const STRETCH: usize = 32;
    let has_solid = |stretch: &[[u8; 4]]| stretch.iter().fold(false, |found, pixel| found | (*pixel == NO_GAS));
    let stretches = (0..).step_by(STRETCH).zip(painting.pixels.chunks(STRETCH));
    let solid = stretches
        .filter(|(_, stretch)| has_solid(stretch))
        .flat_map(|(start, stretch)| start..start + stretch.len())
        .filter(|&index| painting.pixels[index] == NO_GAS);
    let colour = |index: usize| {
        let (x, y) = (index % width, index / width);
        let (left, right) = (x.saturating_sub(1), (x + 1).min(width - 1));
        let (below, above) = (y.saturating_sub(1), (y + 1).min(height - 1));
        let sides = [(left, y), (right, y), (x, below), (x, above)];
        let corners = [(left, below), (right, below), (left, above), (right, above)];
        let mut near = sides.iter().chain(&corners).map(|(x, y)| painting.pixels[y * width + x]);
        (index, near.find(|pixel| *pixel != NO_GAS).unwrap_or(opaque(BODY_FILL)))
    };
    for (index, pixel) in solid.map(colour).collect::<Vec<_>>() {
        painting.pixels[index] = pixel;
    }
}

/// For each of `count` pixels that together span `extent` of `available` samples: the two samples
/// around it, and the second's weight out of 256.
fn taps(count: usize, extent: f64, available: usize) -> Vec<(usize, usize, u16)> {
    let tap = |pixel| {
        let position = (pixel as f64 + 0.5) * extent / count as f64 - 0.5;
        let position = position.clamp(0.0, (available - 1) as f64);
        let first = position as usize;
        (first, (first + 1).min(available - 1), (position.fract() * 256.0).round() as u16)
    };
    (0..count).map(tap).collect()
}

/// Mixes two rows byte by byte, in a form that the compiler vectorises. A weight is the second
/// row's, out of 256.
#[inline(always)]
fn blend(target: &mut [[u8; 4]], [first, second]: [&[[u8; 4]]; 2], weights: impl Iterator<Item = u16>) {
    let sources = first.as_flattened().iter().zip(second.as_flattened());
    for ((byte, (&first, &second)), weight) in target.as_flattened_mut().iter_mut().zip(sources).zip(weights) {
        *byte = ((u16::from(first) * (256 - weight) + u16::from(second) * weight) >> 8) as u8;
    }
}

/// Stretches the first `extent` pixels of a painting smoothly to `size`, and turns it upright.
pub fn resample(mut painting: Painting, extent: [f64; 2], [width, height]: [usize; 2]) -> Canvas {
    fill_solids(&mut painting);
    let columns = taps(width, extent[0], painting.width);
    let weights: Vec<u16> = columns.iter().flat_map(|&(.., weight)| [weight; 4]).collect();
    let (mut lefts, mut rights) = (vec![NO_GAS; width], vec![NO_GAS; width]);
    // The last two rows that were stretched, each in the place that its parity gives.
    let mut stretched = [0, 1].map(|_| (usize::MAX, vec![NO_GAS; width]));
    let mut pixels = vec![NO_GAS; width * height];
    let rows = taps(height, extent[1], painting.height);
    for (target, (first, second, weight)) in pixels.chunks_exact_mut(width).rev().zip(rows) {
        for index in [first, second] {
            let (held, row) = &mut stretched[index % 2];
            if std::mem::replace(held, index) != index {
                let source = &painting.pixels[index * painting.width..][..painting.width];
                for ((left, right), &(first, second, _)) in lefts.iter_mut().zip(&mut rights).zip(&columns) {
                    (*left, *right) = (source[first], source[second]);
                }
                vectorized!(_ => blend(row, [&lefts, &rights], weights.iter().copied()));
            }
        }
        let sources = [first, second].map(|index| &stretched[index % 2].1[..]);
        vectorized!(_ => blend(target, sources, (0..4 * width).map(|_| weight)));
    }
    Canvas { width, height, pixels }
}
