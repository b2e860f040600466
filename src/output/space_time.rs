//! The x-t diagram of a 1D run.

use super::folder::{Folder, SPACE_TIME_ARRAYS, SPACE_TIME_PICTURES};
use super::{files, npz, stills};
use crate::gas::Quantity;
use crate::grid::Grid;
use crate::picture::{Effort, Layout, Profile, Scenery, Style, robust_range, widened};
use crate::{BodyState, Case, Result, Simulation};
use base64::prelude::*;
use glam::{DVec2, DVec3, dvec2};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const QUANTITIES: [Quantity; 2] = [Quantity::Density, Quantity::Pressure];
const MOST_ROWS: usize = 512;
const MOST_COLUMNS: usize = 1000;
const PIXELS: [usize; 2] = [1000, 700];

/// Values that a checkpoint keeps as base64, which is short and, unlike JSON, has NaN.
#[derive(Debug, Clone)]
struct Packed(Vec<f32>);

impl Serialize for Packed {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let bytes: Vec<u8> = self.0.iter().flat_map(|value| value.to_le_bytes()).collect();
        serializer.serialize_str(&BASE64_STANDARD.encode(bytes))
    }
}

impl<'de> Deserialize<'de> for Packed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let bytes = BASE64_STANDARD.decode(String::deserialize(deserializer)?);
        let bytes = bytes.map_err(serde::de::Error::custom)?;
        Ok(Self(bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()))
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Row {
    time: f64,
    /// Each quantity's largest value, and its values as shares of that, which fit f32 in any units.
    fields: Vec<(f64, Packed)>,
    /// Each body's x, y and angle.
    poses: Vec<DVec3>,
}

impl Row {
    fn read(simulation: &mut Simulation) -> Result<Self> {
        let mut fields = Vec::new();
        for quantity in QUANTITIES {
            let values = simulation.quantity(quantity)?;
            let scale = values.iter().copied().filter(|value| value.is_finite()).fold(f64::MIN_POSITIVE, f64::max);
            let columns = values.len().min(MOST_COLUMNS);
            let sample = |column| (values[(2 * column + 1) * values.len() / (2 * columns)] / scale) as f32;
            fields.push((scale, Packed((0..columns).map(sample).collect())));
        }
        let poses = simulation.bodies().iter().map(|body| DVec2::from(body.position).extend(body.angle));
        Ok(Self { time: simulation.time(), fields, poses: poses.collect() })
    }

    fn values(&self, field: usize) -> impl Iterator<Item = f64> {
        let (scale, shares) = &self.fields[field];
        shares.0.iter().map(move |share| f64::from(*share) * scale)
    }
}

/// The line of cells at evenly spaced steps. Going by steps, it never shortens one.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct SpaceTime {
    rows: Vec<Row>,
    /// How often every second row has been dropped, and the steps between rows doubled.
    thinnings: u32,
}

impl SpaceTime {
    pub fn next_step(&self) -> u64 {
        (self.rows.len() as u64) << self.thinnings
    }

    pub fn observe(&mut self, simulation: &mut Simulation) -> Result<()> {
        if simulation.steps() >= self.next_step() {
            self.rows.push(Row::read(simulation)?);
            if self.rows.len() == MOST_ROWS {
                self.rows = self.rows.drain(..).step_by(2).collect();
                self.thinnings += 1;
            }
        }
        Ok(())
    }

    /// Writes the rows and the present state, once there is more than one time to show.
    /// Only a 1D run has a diagram.
    pub fn write(&self, case: &Case, scenery: &Scenery, simulation: &mut Simulation, folder: &Folder) -> Result<()> {
        let Some(profile) = Profile::of(scenery.grid) else {
            return Ok(());
        };
        let last = Row::read(simulation)?;
        let rows: Vec<&Row> = self.rows.iter().filter(|row| row.time < last.time).chain([&last]).collect();
        if rows.len() < 2 {
            return Ok(());
        }
        let (grid, columns) = (case.setup().grid, last.values(0).count());
        let (start, length, cells) = (grid.origin[profile.axis], grid.size[profile.axis], grid.cell_count());
        let center = |column| start + length * (((2 * column + 1) * cells / (2 * columns)) as f64 + 0.5) / cells as f64;
        let centers: Vec<f64> = (0..columns).map(center).collect();
        let times: Vec<f64> = rows.iter().map(|row| row.time).collect();
        let fields = [0, 1].map(|field| rows.iter().flat_map(|row| row.values(field)).collect::<Vec<_>>());
        let arrays = [
            (profile.axis_name(), vec![columns], &centers),
            ("time", vec![rows.len()], &times),
            ("density", vec![rows.len(), columns], &fields[0]),
            ("pressure", vec![rows.len(), columns], &fields[1]),
        ];
        npz::write(
            &folder.join(SPACE_TIME_ARRAYS),
            arrays.map(|(name, shape, values)| Ok((name, shape, values.into()))),
        )?;

        let plane = Grid { origin: dvec2(start, 0.0), size: dvec2(length, last.time), cells: [columns, PIXELS[1]] };
        for ((quantity, field), file) in QUANTITIES.into_iter().zip(fields).zip(SPACE_TIME_PICTURES) {
            let values = evenly_in_time(&times, &field, columns);
            let range = widened(robust_range(quantity, &values));
            let style =
                Style { axis_names: [profile.axis_name(), "t"], ..stills::quantity_style(case, quantity, range) };
            let (picture, mut flow) = stills::map(Layout::stretched(plane, PIXELS), &values, &style, None, None);
            scenery.draw_tracks(&mut flow, profile.axis, instants(&times).map(|instant| bodies_at(&rows, instant)));
            files::write_png(&folder.join(file), &picture.compose(&flow, ""), Effort::Compact)?;
        }
        Ok(())
    }
}

/// For each row of the picture: the first of the rising `times` that is not before it, and how far
/// it is on the way there from the one before.
fn instants(times: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    (0..PIXELS[1]).map(|pixel| {
        let time = times[times.len() - 1] * (pixel as f64 + 0.5) / PIXELS[1] as f64;
        let after = times.partition_point(|other| *other < time).clamp(1, times.len() - 1);
        (after, (time - times[after - 1]) / (times[after] - times[after - 1]))
    })
}

/// Interpolates a field's rows to those of the picture.
fn evenly_in_time(times: &[f64], field: &[f64], columns: usize) -> Vec<f64> {
    let row = |index: usize| &field[index * columns..][..columns];
    let interpolated = |(after, share): (usize, f64)| {
        row(after - 1).iter().zip(row(after)).map(move |(old, new)| old + share * (new - old))
    };
    instants(times).flat_map(interpolated).collect()
}

fn bodies_at(rows: &[&Row], (after, share): (usize, f64)) -> Vec<BodyState> {
    let poses = rows[after - 1].poses.iter().zip(&rows[after].poses).map(|(old, new)| old.lerp(*new, share));
    poses.map(|pose| BodyState { position: [pose.x, pose.y], angle: pose.z, ..BodyState::default() }).collect()
}
