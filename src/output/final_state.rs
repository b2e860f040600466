//! The files that show the state at which a run ended.

use super::folder::{
    BLAST_ARRAYS, BLAST_PICTURES, FINAL_ARRAYS, FINAL_PICTURE, FRAGMENTS, Folder, SURFACES, table_file,
};
use super::stills::{Scene, contours, quantity_style};
use super::tables::push_row;
use super::{files, npz};
use crate::case::FrameField;
use crate::gas::Quantity;
use crate::grid::Grid;
use crate::picture::{
    Contours, Effort, Image, Palette, Profile, Scenery, Size, Style, percentile, robust_range, widened,
};
use crate::{Case, Result, Simulation};
use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

pub struct FinalState<'a> {
    pub case: &'a Case,
    pub scenery: &'a Scenery,
    pub folder: &'a Folder,
    pub simulation: &'a mut Simulation,
}

impl FinalState<'_> {
    fn scene(&self) -> Scene<'_> {
        Scene { scenery: self.scenery, bodies: self.simulation.bodies(), time: self.simulation.time() }
    }

    fn size(&self) -> Size {
        self.case.output().frames.as_ref().and_then(|plan| plan.width).map_or(Size::Still, Size::Width)
    }

    pub fn write_fields(&mut self) -> Result<()> {
        let (image, workers) = (self.picture()?, self.simulation.workers().clone());
        let arrays = Simulation::FIELDS.into_iter();
        let arrays = arrays.map(|(name, pick)| Ok((name, self.simulation.field(pick)?.into())));
        let (of_arrays, of_picture) = workers.join(
            true,
            || write_arrays(&self.folder.join(FINAL_ARRAYS), self.scenery.grid, arrays),
            || files::write_png(&self.folder.join(FINAL_PICTURE), &image, Effort::Compact),
        );
        of_arrays.and(of_picture)
    }

    fn picture(&mut self) -> Result<Image> {
        Ok(if let Some(profile) = Profile::of(self.scenery.grid) {
            let fields = self.simulation.fields()?;
            self.scene().state_panels(profile, &fields)
        } else {
            let density = FrameField { quantity: Quantity::Density, range: None, contours: 0 };
            let field = self.case.output().frames.as_ref().and_then(|plan| plan.fields.first()).unwrap_or(&density);
            let values = self.simulation.quantity(field.quantity)?;
            let range = field.range.unwrap_or_else(|| widened(robust_range(field.quantity, &values)));
            let style = quantity_style(self.case, field.quantity, range);
            self.scene().still(&values, &style, self.size(), contours(field, range))
        })
    }

    pub fn write_fragments(&self) -> Result<()> {
        let (setup, Some(solids)) = (self.case.setup(), self.simulation.record().solids) else {
            return Ok(());
        };
        for (solid, bonded) in setup.bonded.iter().enumerate() {
            let mut text = b"mass,x,y,velocity_x,velocity_y,angular_velocity\n".to_vec();
            for piece in solids.fragments(solid) {
                let (center, velocity) = (setup.grid.origin + piece.center, piece.velocity);
                push_row(&mut text, &[piece.mass, center.x, center.y, velocity.x, velocity.y, velocity.z]);
            }
            let path = self.folder.join(&table_file(FRAGMENTS, &setup.bodies[bonded.body].name));
            files::write_with(&path, |writer| writer.write_all(&text))?;
        }
        Ok(())
    }

    pub fn write_blast_maps(&mut self) -> Result<()> {
        let Some(maps) = self.simulation.read_blast_maps()? else {
            return Ok(());
        };
        let arrays: [(&str, &[f64]); 3] = [
            ("peak_overpressure", &maps.peak_overpressure),
            ("impulse", &maps.impulse),
            ("arrival_time", &maps.arrival_time),
        ];
        write_arrays(
            &self.folder.join(BLAST_ARRAYS),
            self.scenery.grid,
            arrays.map(|(name, values)| Ok((name, values.into()))),
        )?;
        let setup = self.case.setup();
        let is_burst = !setup.charges.is_empty() || setup.initial.snapshots().next().is_some();
        let looks = [
            ("Peak overpressure", Palette::Inferno, 0),
            ("Impulse", Palette::Plasma, 0),
            ("Arrival time", Palette::Viridis, 16),
        ];
        for (((_, values), (label, palette, lines)), file) in arrays.into_iter().zip(looks).zip(BLAST_PICTURES) {
            let (label, values) = match logarithms(values, &maps.arrival_time).filter(|_| is_burst && lines == 0) {
                Some(logarithms) => (format!("{label}, log10"), Cow::from(logarithms)),
                None => (label.to_owned(), values.into()),
            };
            let range = widened(robust_range(Quantity::Pressure, &values));
            let style = Style { label, palette, ..quantity_style(self.case, Quantity::Pressure, range) };
            let image = self.scene().still(&values, &style, self.size(), Contours::inside(lines, range));
            files::write_png(&self.folder.join(file), &image, Effort::Compact)?;
        }
        Ok(())
    }

    /// The pressure along each body's outline.
    pub fn write_surfaces(&mut self) -> Result<()> {
        let surfaces = self.simulation.wall_samples()?;
        for (index, (body, samples)) in self.case.setup().bodies.iter().zip(surfaces).enumerate() {
            let reference = self.case.output().references.get(index).copied().flatten();
            let free_stream = reference.and_then(|given| Some((given.pressure?, given.dynamic_pressure())));
            let mut text = b"distance,x,y,normal_x,normal_y,length,pressure".to_vec();
            text.extend(if free_stream.is_some() { &b",pressure_coefficient,loop\n"[..] } else { b",loop\n" });
            let mut distance = 0.0;
            for sample in samples {
                let (point, normal, middle) = (sample.point, sample.normal, distance + 0.5 * sample.length);
                let mut row = vec![middle, point.x, point.y, normal.x, normal.y, sample.length, sample.pressure];
                row.extend(free_stream.map(|(pressure, dynamic)| (sample.pressure - pressure) / dynamic));
                push_row(&mut text, &row);
                // The loop's number goes before the row's end, as a whole number.
                text.pop();
                text.extend(format!(",{}\n", sample.outline_loop).bytes());
                distance += sample.length;
            }
            let path = self.folder.join(&table_file(SURFACES, &body.name));
            files::write_with(&path, |writer| writer.write_all(&text))?;
        }
        Ok(())
    }
}

/// A burst's map spans decades. What is weaker than the blast, where it has arrived, shows as the
/// least. `None` if the map is even enough to be shown as it is.
fn logarithms(values: &[f64], arrival_times: &[f64]) -> Option<Vec<f64>> {
    const WIDEST_PLAIN_RATIO: f64 = 20.0;
    let reached = values.iter().zip(arrival_times).filter(|(value, time)| **value > 0.0 && time.is_finite());
    let mut reached: Vec<f64> = reached.map(|(value, _)| *value).collect();
    let most = reached.iter().copied().reduce(f64::max)?;
    let least = percentile(&mut reached, 0.1);
    let logarithm = |&value: &f64| if value < least { least } else { value }.log10();
    (most > WIDEST_PLAIN_RATIO * least).then(|| values.iter().map(logarithm).collect())
}

/// Writes named fields after the cells' centres.
fn write_arrays<'a>(
    path: &Path,
    grid: Grid,
    fields: impl IntoIterator<Item = Result<(&'a str, Cow<'a, [f64]>)>>,
) -> Result<()> {
    let axes = [("x", 0), ("y", 1)].map(|(name, axis)| Ok((name, vec![grid.cells[axis]], grid.centers(axis).into())));
    let shaped = |(name, values)| (name, vec![grid.cells[1], grid.cells[0]], values);
    npz::write(path, axes.into_iter().chain(fields.into_iter().map(|field| field.map(shaped))))
}
