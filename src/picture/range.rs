//! Choosing the values at the ends of a colour map or an axis.

use crate::gas::Quantity;

/// The least and greatest finite value, if there is one.
pub fn extremes(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.fold(None, |range, value| {
        let [low, high] = range.unwrap_or([value; 2]);
        Some([low.min(value), high.max(value)])
    })
}

/// The value that `share` of the others lie below. The slice, which is not empty, is reordered.
pub fn percentile(values: &mut [f64], share: f64) -> f64 {
    let rank = ((values.len() - 1) as f64 * share).round() as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The range of a field without its few most extreme cells, in the form that suits the quantity.
pub fn robust_range(quantity: Quantity, values: &[f64]) -> Option<[f64; 2]> {
    const MOST_SAMPLES: usize = 1 << 18;
    // An odd stride does not lock on to the columns of a grid with an even width.
    let sampled = values.iter().step_by((values.len() / MOST_SAMPLES) | 1);
    let mut finite: Vec<f64> = sampled.copied().filter(|value| value.is_finite()).collect();
    let [least, greatest] = extremes(finite.iter().copied())?;
    let largest = greatest.max(-least);
    let mut typical_size = |share| {
        finite.iter_mut().for_each(|value| *value = value.abs());
        // A feature that covers very few cells must not be drowned in the noise around it.
        percentile(&mut finite, share).max(0.02 * largest)
    };
    Some(match quantity {
        Quantity::Vorticity => {
            let size = typical_size(0.99);
            [-size, size]
        }
        Quantity::Schlieren => [0.0, typical_size(0.98)],
        Quantity::Density | Quantity::Pressure | Quantity::Mach => {
            let [low, high] = [0.001, 0.999].map(|share| percentile(&mut finite, share));
            if high - low > 0.02 * (greatest - least) { [low, high] } else { [least, greatest] }
        }
    })
}

/// A range that is safe to divide by, and over which the round-off of a uniform field is flat.
pub fn widened(range: Option<[f64; 2]>) -> [f64; 2] {
    let [low, high] = range.unwrap_or([0.0; 2]);
    let size = low.abs().max(high.abs());
    if size < f64::MIN_POSITIVE {
        [0.0, 1.0]
    } else if high - low < 1e-5 * size {
        [low - 0.01 * size, high + 0.01 * size]
    } else {
        [low, high]
    }
}
