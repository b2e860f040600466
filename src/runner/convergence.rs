//! Errors and observed orders over a sequence of grids, against the finest.

use crate::output::files;
use crate::output::folder::{CONVERGENCE_PICTURE, CONVERGENCE_TABLE, Folder};
use crate::output::peaks::{BodyPeaks, Peaks, ProbePeaks};
use crate::output::tables::push_row;
use crate::picture::{Axis, Effort, Plot, Series};
use crate::{BodyState, Fields, Result};
use glam::{DVec2, dvec2};
use std::io::Write;

/// The state at the end of one run.
pub struct GridResult {
    pub fields: Fields,
    /// Only those that can move.
    pub bodies: Vec<BodyState>,
    pub peaks: Peaks,
}

/// Measures that are shown together.
struct Group {
    label: &'static str,
    names: &'static [&'static str],
    applies: fn(&GridResult) -> bool,
    /// Of a result against a finer one.
    errors: fn(&GridResult, &GridResult) -> Vec<f64>,
}

/// In the order of the columns.
const GROUPS: [Group; 4] = [
    Group {
        label: "Mean error of the gas",
        names: &["density", "velocity", "pressure"],
        applies: |_| true,
        errors: |own, finer| own.field_errors(finer).into(),
    },
    Group {
        label: "Largest error of a body",
        names: &["position", "angle"],
        applies: |result| !result.bodies.is_empty(),
        errors: |own, finer| own.body_errors(finer).into(),
    },
    Group {
        label: "Largest error of a body's peaks",
        names: &["peak_force", "impulse", "peak_speed"],
        applies: |result| !result.peaks.bodies.is_empty(),
        errors: |own, finer| {
            largest(&own.peaks.bodies, &finer.peaks.bodies, |own: &BodyPeaks, other| {
                [own.force - other.force, own.impulse.distance(other.impulse), own.speed - other.speed]
            })
            .into()
        },
    },
    Group {
        label: "Largest error of a probe",
        names: &["peak_overpressure", "probe_impulse", "arrival_time"],
        applies: |result| !result.peaks.probes.is_empty(),
        errors: |own, finer| {
            largest(&own.peaks.probes, &finer.peaks.probes, |own: &ProbePeaks, other| {
                let delay = own.arrival_time.zip(other.arrival_time).map_or(f64::NAN, |(own, other)| own - other);
                [own.overpressure - other.overpressure, own.impulse - other.impulse, delay]
            })
            .into()
        },
    },
];

/// The largest size of each difference over the pairs that have it, or NaN if none has.
fn largest<T, const COUNT: usize>(own: &[T], finer: &[T], differences: fn(&T, &T) -> [f64; COUNT]) -> [f64; COUNT] {
    own.iter().zip(finer).fold([f64::NAN; COUNT], |largest, (own, other)| {
        let differences = differences(own, other);
        std::array::from_fn(|measure| largest[measure].max(differences[measure].abs()))
    })
}

impl GridResult {
    fn cells(&self) -> [usize; 2] {
        [self.fields.x.len(), self.fields.y.len()]
    }

    /// A cell's share of gas, then its mass, momentum and pressure, each times that share.
    fn contents(&self, cell: usize) -> [f64; 5] {
        let fields = &self.fields;
        let share = 1.0 - fields.solid_fraction[cell];
        if fields.density[cell].is_nan() {
            return [0.0; 5];
        }
        let mass = share * fields.density[cell];
        [share, mass, mass * fields.velocity_x[cell], mass * fields.velocity_y[cell], share * fields.pressure[cell]]
    }

    /// Mean absolute differences of density, velocity and pressure over the gas. The finer result
    /// is averaged over each cell so that its mass and momentum are kept.
    fn field_errors(&self, finer: &Self) -> [f64; 3] {
        let [columns, rows] = [0, 1].map(|axis| overlaps(self.cells()[axis], finer.cells()[axis]));
        let primitive = |[share, mass, x, y, pressure]: [f64; 5]| (mass / share, dvec2(x, y) / mass, pressure / share);
        let (mut sums, mut volume) = ([0.0; 3], 0.0);
        let cells = rows.iter().flat_map(|row| columns.iter().map(move |column| (column, row)));
        for (cell, (column, row)) in cells.enumerate() {
            let mut mean = [0.0; 5];
            for (j, height) in row {
                for (i, width) in column {
                    let contents = finer.contents(j * finer.cells()[0] + i);
                    mean = std::array::from_fn(|part| mean[part] + width * height * contents[part]);
                }
            }
            let own = self.contents(cell);
            let shared = own[0].min(mean[0]);
            if shared > 0.0 {
                let (own, mean) = (primitive(own), primitive(mean));
                let errors = [(own.0 - mean.0).abs(), own.1.distance(mean.1), (own.2 - mean.2).abs()];
                sums = std::array::from_fn(|field| sums[field] + shared * errors[field]);
                volume += shared;
            }
        }
        sums.map(|sum| sum / volume)
    }

    /// The largest difference over the bodies, in position and in angle.
    fn body_errors(&self, finer: &Self) -> [f64; 2] {
        largest(&self.bodies, &finer.bodies, |own, other| {
            [DVec2::from(own.position).distance(other.position.into()), own.angle - other.angle]
        })
    }
}

/// For each of `coarse` cells on a line, the `fine` cells that it meets and their shares of it.
fn overlaps(coarse: usize, fine: usize) -> Vec<Vec<(usize, f64)>> {
    // In units of 1 / (coarse * fine) of the line, every edge is a whole number.
    let met = |cell: usize| {
        let (from, to) = (cell * fine, (cell + 1) * fine);
        let share = |other: usize| (to.min((other + 1) * coarse) - from.max(other * coarse)) as f64 / fine as f64;
        (from / coarse..to.div_ceil(coarse)).map(|other| (other, share(other))).collect()
    };
    (0..coarse).map(met).collect()
}

struct Level {
    cells: [usize; 2],
    /// For each measure: its error, and the order observed from the grid before (NaN if none).
    measures: Vec<[f64; 2]>,
}

pub struct Convergence {
    groups: Vec<&'static Group>,
    levels: Vec<Level>,
    finest: [usize; 2],
    /// The axis whose cells measure the resolution.
    axis: usize,
}

impl Convergence {
    /// `coarser` goes from coarse to fine.
    pub fn new(coarser: &[GridResult], finest: &GridResult) -> Self {
        let groups: Vec<&Group> = GROUPS.iter().filter(|group| (group.applies)(finest)).collect();
        let growth = |axis: usize| finest.cells()[axis] as f64 / coarser.first().unwrap_or(finest).cells()[axis] as f64;
        let axis = usize::from(growth(1) > 1.1 * growth(0));
        let mut levels: Vec<Level> = Vec::new();
        for result in coarser {
            let cells = result.cells();
            let errors = groups.iter().flat_map(|group| (group.errors)(result, finest));
            let measures = errors.enumerate().map(|(measure, error)| {
                let order = levels.last().map(|before| {
                    (before.measures[measure][0] / error).ln() / (cells[axis] as f64 / before.cells[axis] as f64).ln()
                });
                [error, order.filter(|order| order.is_finite()).unwrap_or(f64::NAN)]
            });
            levels.push(Level { cells, measures: measures.collect() });
        }
        Self { groups, levels, finest: finest.cells(), axis }
    }

    /// Each group, with the number of its first measure.
    fn numbered_groups(&self) -> impl Iterator<Item = (&Group, usize)> {
        self.groups.iter().scan(0, |next, group| Some((*group, std::mem::replace(next, *next + group.names.len()))))
    }

    pub fn table(&self) -> String {
        let grid = |[x, y]: [usize; 2]| format!("\n{:>12}", format!("{x}x{y}"));
        let block = |(group, first): (&Group, usize)| {
            let mut table = format!("{:>12}", "cells");
            table.extend(group.names.iter().map(|name| format!("{name:>19} order")));
            for level in &self.levels {
                table += &grid(level.cells);
                for [error, order] in &level.measures[first..][..group.names.len()] {
                    let error = if error.is_nan() { "-".to_owned() } else { format!("{error:.3e}") };
                    let order = if order.is_nan() { "-".to_owned() } else { format!("{order:.2}") };
                    table += &format!("{error:>19}{order:>6}");
                }
            }
            table
        };
        let blocks: Vec<String> = self.numbered_groups().map(block).collect();
        blocks.join("\n\n") + &grid(self.finest) + "   the reference"
    }

    fn plot(&self, (group, first): (&Group, usize)) -> Plot {
        let curve = |(measure, name): (usize, &&str)| {
            let point = |level: &Level| dvec2(level.cells[self.axis] as f64, level.measures[measure][0]);
            let last_order = self.levels.last().map(|level| level.measures[measure][1]);
            let order = last_order.filter(|order| !order.is_nan()).map(|order| format!(", order {order:.2}"));
            let label = (*name).to_owned() + &order.unwrap_or_default();
            Series { label, points: self.levels.iter().map(point).collect() }
        };
        Plot {
            x: Axis { logarithmic: true, ..Axis::new(["cells along x", "cells along y"][self.axis]) },
            y: Axis { logarithmic: true, ..Axis::new(group.label) },
            series: (first..).zip(group.names).map(curve).collect(),
            dots: true,
            ..Plot::default()
        }
    }

    pub fn write(&self, folder: &Folder) -> Result<()> {
        let names = self.groups.iter().flat_map(|group| group.names);
        let columns: String = names.map(|name| format!(",{name}_error,{name}_order")).collect();
        let mut text = format!("cells_x,cells_y{columns}\n").into_bytes();
        for level in &self.levels {
            text.extend(format!("{},{},", level.cells[0], level.cells[1]).bytes());
            push_row(&mut text, level.measures.as_flattened());
        }
        files::write_with(&folder.join(CONVERGENCE_TABLE), |writer| writer.write_all(&text))?;
        let plots: Vec<Plot> = self.numbered_groups().map(|group| self.plot(group)).collect();
        files::write_png(&folder.join(CONVERGENCE_PICTURE), &Plot::stack(&plots, [900, 480]), Effort::Compact)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn averaging_keeps_the_total_at_any_ratio() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..200 {
            let (coarse, fine) = (random.usize(1..40), random.usize(1..90));
            let values: Vec<f64> = (0..fine).map(|_| random.f64()).collect();
            let overlaps = overlaps(coarse, fine);
            let total: f64 = overlaps.iter().flatten().map(|(cell, share)| share * values[*cell]).sum();
            assert!((total / coarse as f64 - values.iter().sum::<f64>() / fine as f64).abs() < 1e-13);
            for cell in overlaps {
                assert!((cell.iter().map(|(_, share)| share).sum::<f64>() - 1.0).abs() < 1e-13);
            }
        }
    }

    #[test]
    fn a_known_order_is_observed() {
        let result = |cells: usize, error: f64| {
            let all = |value| vec![value; cells];
            let fields = Fields {
                x: all(0.0),
                y: vec![0.0],
                density: all(1.0 + error),
                velocity_x: all(0.0),
                velocity_y: all(0.0),
                pressure: all(1.0),
                solid_fraction: all(0.0),
            };
            GridResult { fields, bodies: Vec::new(), peaks: Peaks::default() }
        };
        let convergence = Convergence::new(&[result(10, 0.9), result(30, 0.1)], &result(47, 0.0));
        let [error, order] = convergence.levels[1].measures[0];
        assert!((error - 0.1).abs() < 1e-12 && (order - 2.0).abs() < 1e-12);
    }
}
