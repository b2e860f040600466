//! Round numbers for axes, and short labels.

use crate::lettering::brief;
/// A value on an axis, and its label.
pub type Tick = (f64, String);

/// Writes `value`, one of a set that reaches `largest`, finely enough to tell `step`s apart.
fn label(value: f64, step: f64, largest: f64) -> String {
    let decade = |number: f64| (number.log10() + 1e-9).floor() as i32;
    if (1e-3..1e6).contains(&largest) {
        let decimals = (-decade(step)).clamp(0, 17) as usize;
        format!("{value:.decimals$}")
    } else if value == 0.0 {
        "0".to_owned()
    } else {
        let decimals = (decade(value.abs()).saturating_sub(decade(step))).clamp(0, 16) as usize;
        format!("{value:.decimals$e}")
    }
}

/// At most about `count` round values within the range.
pub fn linear_ticks([low, high]: [f64; 2], count: f64) -> Vec<Tick> {
    let rough = (high - low) / count.max(2.0);
    if !(rough > 0.0 && rough.is_finite()) {
        return Vec::new();
    }
    let decade = 10f64.powf(rough.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * decade);
    let step = steps.find(|step| *step >= 0.9 * rough).unwrap_or(10.0 * decade);
    let (first, last) = ((low / step - 1e-6).ceil() as i64, (high / step + 1e-6).floor() as i64);
    let largest = low.abs().max(high.abs());
    let tick = |index| (index as f64 * step, label(index as f64 * step, step, largest));
    (first..=last).take(64).map(tick).collect()
}

/// Ticks for a range of base-10 logarithms; the values are logarithms too.
pub fn logarithmic_ticks([low, high]: [f64; 2], count: f64) -> Vec<Tick> {
    let factors: &[f64] = match high - low {
        ..1.0 => &[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0],
        ..3.0 => &[1.0, 2.0, 5.0],
        _ => &[1.0],
    };
    let stride = ((high - low) / count).ceil().max(1.0) as usize;
    (low.floor() as i32..=high.ceil() as i32)
        .step_by(stride)
        .flat_map(|decade| factors.iter().map(move |factor| factor * 10f64.powi(decade)))
        .map(|value| (value.log10(), brief(value)))
        .filter(|(position, _)| (low..=high).contains(position))
        .collect()
}

/// A clock reading whose digits stay in place from frame to frame, given the frames' spacing.
pub fn time_label(time: f64, spacing: f64) -> String {
    format!("t = {}", label(time, 0.1 * spacing, 100.0 * spacing))
}
