//! Passes over the whole field that only read it: sums, pictures and blast maps.

use super::field::{Field, MARK, Role, Site, is_swept, lane_state, mark, turned};
use super::flux::{Medium, primitive};
use crate::cut::Lattice;
use crate::device::shade::{self, Planes};
use crate::device::{Constants, DOUBTFUL_DENSITY, DOUBTFUL_HEAT, RowSurvey, Shading};
use crate::gas::Conserved;
use crate::lanes::{Lanes, Real, vectorized};
use crate::workers::Workers;

#[inline(always)]
fn has_gas<P: Lanes>(site: &Site<P>) -> P::Mask {
    site[MARK].above(site[MARK].all(mark(0, Role::Cut) - 0.5))
}

/// Adds row by row, so that the sum does not depend on how the field is laid out.
pub fn sum_open_cells<P: Lanes>(field: &Field<P>, &Lattice { cells, depth, .. }: &Lattice) -> Conserved {
    let mut rows = vec![Conserved::ZERO; cells[1]];
    field.for_each_site(cells, |site, [_, row], lanes| {
        let swept = P::bits(is_swept(site[MARK]));
        for lane in (0..lanes).filter(|lane| swept >> lane & 1 == 1) {
            rows[row + lane * (1 - field.axis)] += lane_state(site, lane);
        }
    });
    turned(rows.into_iter().enumerate().map(|(row, sum)| depth.at(row as f64 + 0.5) * sum).sum(), field.axis)
}

#[inline(always)]
pub fn survey_rows<P: Lanes>(field: &Field<P>, medium: &Medium<P>, constants: &Constants) -> Vec<RowSurvey> {
    let (cells, zero) = (constants.lattice.cells, medium.sigma.zero());
    let rates = [[1.0, constants.aspect], [constants.aspect, 1.0]][field.axis];
    let epsilon = if size_of::<P::Real>() == 4 { f32::EPSILON.into() } else { f64::EPSILON };
    // A lane is a row if the strips run along x. Otherwise all lanes of a site are in one row.
    let rows_a_site = if field.axis == 0 { P::COUNT } else { 1 };
    let mut most = vec![[zero; 5]; cells[1].div_ceil(rows_a_site)];
    field.for_each_site(
        cells,
        #[inline(always)]
        |site, [_, row], _| {
            let (gas, is_open) = (primitive(medium, site), is_swept(site[MARK]));
            let rate = ((gas.along.abs() + gas.sound) * rates[0]).max((gas.across.abs() + gas.sound) * rates[1]);
            let (heat, speed) = (
                gas.pressure * medium.energy_per_pressure,
                gas.along.mul_add(gas.along, gas.across * gas.across).sqrt(),
            );
            let is_sound = site[0].above(zero.all(DOUBTFUL_DENSITY))
                & heat.above(site[3].abs() * (DOUBTFUL_HEAT * epsilon))
                & zero.all(1e29).above(rate);
            let (most, values) = (&mut most[row / rows_a_site], [rate, speed + gas.sound, site[0], heat]);
            for which in 0..4 {
                most[which] = most[which].max(P::choose(is_open & is_sound, values[which], zero));
            }
            most[4] = P::choose(is_open & !is_sound, zero.all(1.0), most[4]);
        },
    );
    let survey = |row: usize| {
        let lanes = if field.axis == 0 { row % P::COUNT..row % P::COUNT + 1 } else { 0..P::COUNT };
        let [rate, speed, density, heat, doubt] = most[row / rows_a_site].map(|values| {
            // As on a GPU, which compares them in 32 bits.
            lanes.clone().map(|lane| f64::from(values.lane(lane) as f32)).fold(0.0, f64::max)
        });
        RowSurvey { rate, speed, density, heat, has_doubt: doubt > 0.0 }
    };
    (0..cells[1]).map(survey).collect()
}

#[inline(always)]
pub fn record_blast<P: Lanes>(
    field: &Field<P>,
    medium: &Medium<P>,
    constants: &Constants,
    [time, dt]: [f64; 2],
    maps: &mut [[P::Real; 3]],
) {
    let Some([ambient, threshold]) = constants.blast_gauge else {
        return;
    };
    let cells = constants.lattice.cells;
    let lane_stride = if field.axis == 0 { cells[0] } else { 1 };
    field.for_each_site(
        cells,
        #[inline(always)]
        |site, [column, row], _| {
            let excess = primitive(medium, site).pressure - site[0].all(ambient);
            let raised = P::bits(excess.above(excess.zero()) & has_gas(site));
            for lane in (0..P::COUNT).filter(|lane| raised >> lane & 1 == 1) {
                let (map, excess) = (&mut maps[row * cells[0] + column + lane * lane_stride], excess.lane(lane));
                let [peak, impulse, arrival]: [f64; 3] = map.map(Into::into);
                let arrival = if arrival < 0.0 && excess >= threshold { time } else { arrival };
                *map = [peak.max(excess), impulse + excess * dt, arrival].map(Real::rounded);
            }
        },
    );
}

#[inline(always)]
pub fn extract_planes<P: Lanes>(field: &Field<P>, medium: &Medium<P>, constants: &Constants, quantity: u32) -> Planes {
    let cells = constants.lattice.cells;
    let mut planes = Planes::new(quantity, cells, constants.aspect);
    let lane_stride = if field.axis == 0 { cells[0] } else { 1 };
    field.for_each_site(
        cells,
        #[inline(always)]
        |site, [column, row], lanes| {
            let gas = primitive(medium, site);
            let values = match quantity {
                shade::PRESSURE => [gas.pressure; 2],
                shade::MACH => [gas.along.mul_add(gas.along, gas.across * gas.across).sqrt() / gas.sound; 2],
                shade::VORTICITY if field.axis == 0 => [gas.along, gas.across],
                shade::VORTICITY => [gas.across, gas.along],
                _ => [site[0]; 2],
            };
            for (plane, values) in planes.planes.iter_mut().zip(values).filter(|(plane, _)| !plane.is_empty()) {
                let values = P::choose(has_gas(site), values, values.all(f64::NAN));
                for lane in 0..lanes {
                    plane[row * cells[0] + column + lane * lane_stride] = values.lane(lane) as f32;
                }
            }
        },
    );
    planes
}

pub fn color(planes: &Planes, shading: Shading, workers: &Workers) -> Vec<[u8; 4]> {
    let ([columns, rows], stride) = (planes.cells, shading.stride);
    let (width, height) = (columns.div_ceil(stride[0]), rows.div_ceil(stride[1]));
    let colors = [shading.palette, &[[0; 4]]].concat();
    let mut pixels = vec![[0; 4]; width * height];
    let rows_each = height.div_ceil(workers.count());
    let mut bands: Vec<_> = pixels.chunks_mut(rows_each * width).collect();
    workers.each(&mut bands, |band, pixels| {
        let (mut values, mut sums, mut entries) = (vec![0.0; columns], vec![(0.0, 0.0); width], vec![0; width]);
        for (line, pixels) in (band * rows_each..).zip(pixels.chunks_mut(width)) {
            if stride == [1; 2] {
                vectorized!(_ => planes.row(line, &mut values));
            } else {
                sums.fill((0.0, 0.0));
                for row in line * stride[1]..rows.min((line + 1) * stride[1]) {
                    vectorized!(_ => planes.row(row, &mut values));
                    for (sum, block) in sums.iter_mut().zip(values.chunks(stride[0])) {
                        let in_gas = block.iter().filter(|value| !value.is_nan());
                        *sum = in_gas.fold(*sum, |sum, value| (sum.0 + value, sum.1 + 1.0));
                    }
                }
                values.iter_mut().zip(&sums).for_each(|(mean, (sum, count))| *mean = sum / count);
            }
            vectorized!(_ => find_entries(shading, &values, &mut entries));
            pixels.iter_mut().zip(&entries).for_each(|(pixel, &entry)| *pixel = colors[entry as usize]);
        }
    });
    pixels
}

/// Where values fall in the palette. A solid's NaN gets the entry after the last.
#[inline(always)]
fn find_entries(Shading { range, palette, .. }: Shading, values: &[f32], entries: &mut [u32]) {
    /// With this added, a whole number stands in the low bits. A cast would not be vectorised.
    const SHIFT: f32 = (1 << 23) as f32;
    let last = (palette.len() - 1) as f32;
    let (low, gain) = (range[0] as f32, (f64::from(last) / (range[1] - range[0])) as f32);
    for (entry, &value) in entries.iter_mut().zip(values) {
        let place = ((value - low) * gain + 0.5).max(0.0).min(last).floor();
        *entry = (if value.is_nan() { last + 1.0 } else { place } + SHIFT).to_bits() - SHIFT.to_bits();
    }
}
