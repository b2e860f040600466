//! What a caller can read by name, in the case's units.

use super::{BodyState, Simulation};
use crate::{Error, Result};

/// The gas at one point.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct GasState {
    /// Mass over volume.
    pub density: f64,
    /// Along x and y.
    pub velocity: [f64; 2],
    /// The absolute pressure.
    pub pressure: f64,
}

/// A stretch of a body's wetted outline within one cell.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct WallPressure {
    /// Its middle, wrapped into the domain.
    pub point: [f64; 2],
    /// The unit normal, from the body into the gas.
    pub normal: [f64; 2],
    /// Along the outline.
    pub length: f64,
    /// Of the gas on it.
    pub pressure: f64,
}

/// What the blast has done at each cell so far. Arrays are laid out like [`Fields`](crate::Fields).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BlastMaps {
    /// The centres of the columns.
    pub x: Vec<f64>,
    /// The centres of the rows.
    pub y: Vec<f64>,
    /// The highest pressure, less the ambient one.
    pub peak_overpressure: Vec<f64>,
    /// The time integral of positive overpressure.
    pub impulse: Vec<f64>,
    /// NaN where the blast has not arrived.
    pub arrival_time: Vec<f64>,
}

/// The place of `name` among the names of one `kind` of thing.
fn find<'a>(kind: &str, name: &str, mut names: impl Iterator<Item = &'a str> + Clone) -> Result<usize> {
    const MOST_SHOWN: usize = 8;
    names.clone().position(|known| known == name).ok_or_else(|| {
        let shown: Vec<_> = names.by_ref().take(MOST_SHOWN).map(|known| format!("{known:?}")).collect();
        let cure = match (shown.len(), names.count()) {
            (0, _) => "The case has none".to_owned(),
            (_, 0) => format!("Choose from {}", shown.join(", ")),
            (_, more) => format!("Choose from {} and {more} more", shown.join(", ")),
        };
        Error::Input(format!("there is no {kind} named {name:?}. {cure}"))
    })
}

impl Simulation {
    /// The names of [`Self::bodies`], in order.
    ///
    /// ```
    /// # let case = cutwave::Case::load("lift_off")?.with("domain.cells", "[100, 20]")?;
    /// # let simulation = cutwave::Simulation::new(&case, Default::default())?;
    /// assert!(simulation.body_names().eq(["cylinder"]));
    /// # Ok::<(), cutwave::Error>(())
    /// ```
    pub fn body_names(&self) -> impl Iterator<Item = &str> + Clone {
        self.setup.bodies.iter().map(|body| &*body.name)
    }

    pub(super) fn body_index(&self, name: &str) -> Result<usize> {
        find("body", name, self.body_names())
    }

    /// One body, by its name.
    ///
    /// ```
    /// # let case = cutwave::Case::load("lift_off")?.with("domain.cells", "[100, 20]")?;
    /// # let mut simulation = cutwave::Simulation::new(&case, Default::default())?;
    /// simulation.advance_to(0.02)?;
    /// assert!(simulation.body("cylinder")?.force[0] > 0.0);
    /// # Ok::<(), cutwave::Error>(())
    /// ```
    pub fn body(&self, name: &str) -> Result<BodyState> {
        Ok(self.bodies()[self.body_index(name)?])
    }

    /// The gas at one of the case's `output.probes`, or `None` while a body covers it.
    ///
    /// ```
    /// # use cutwave::{Case, Simulation};
    /// let case = Case::load("lift_off")?.with("output.probes", r#"[{"name": "gauge", "at": [0.5, 0.1]}]"#)?;
    /// # let case = case.with("domain.cells", "[100, 20]")?;
    /// let simulation = Simulation::new(&case, Default::default())?;
    /// assert!(simulation.probe("gauge")?.is_some_and(|gas| (gas.pressure - 1.0).abs() < 1e-6));
    /// # Ok::<(), cutwave::Error>(())
    /// ```
    pub fn probe(&self, name: &str) -> Result<Option<GasState>> {
        let gas = self.probes[find("probe", name, self.setup.probes.iter().map(|probe| &*probe.name))?];
        Ok(gas.map(|gas| GasState { density: gas.density, velocity: gas.velocity.into(), pressure: gas.pressure }))
    }

    /// The pressure along a body's wetted outline, in the outline's order.
    ///
    /// ```
    /// # let case = cutwave::Case::load("lift_off")?.with("domain.cells", "[100, 20]")?;
    /// # let mut simulation = cutwave::Simulation::new(&case, Default::default())?;
    /// simulation.advance_to(0.02)?;
    /// let wall = simulation.wall_pressures("cylinder")?;
    /// let drag: f64 = wall.iter().map(|part| -part.pressure * part.normal[0] * part.length).sum();
    /// assert!(drag > 0.0);
    /// # Ok::<(), cutwave::Error>(())
    /// ```
    pub fn wall_pressures(&mut self, body: &str) -> Result<Vec<WallPressure>> {
        let index = self.body_index(body)?;
        let samples = self.wall_samples()?.swap_remove(index).into_iter().map(|sample| WallPressure {
            point: sample.point.into(),
            normal: sample.normal.into(),
            length: sample.length,
            pressure: sample.pressure,
        });
        Ok(samples.collect())
    }

    /// Copies the blast maps from the device. The case has to ask for them in `output.blast_maps`.
    ///
    /// ```
    /// # use cutwave::{Case, Simulation};
    /// let case = Case::load("lift_off")?.with("output.blast_maps", "{}")?;
    /// # let case = case.with("domain.cells", "[100, 20]")?;
    /// let mut simulation = Simulation::new(&case, Default::default())?;
    /// simulation.advance_to(0.02)?;
    /// assert!(simulation.blast_maps()?.peak_overpressure.iter().any(|peak| *peak > 20.0));
    /// # Ok::<(), cutwave::Error>(())
    /// ```
    pub fn blast_maps(&mut self) -> Result<BlastMaps> {
        let maps = self.read_blast_maps()?.ok_or_else(|| {
            Error::Input(r#"the case keeps no blast maps. Add "blast_maps": {} to its `output`"#.to_owned())
        })?;
        let [x, y] = [0, 1].map(|axis| self.setup.grid.centers(axis));
        let super::BlastMaps { peak_overpressure, impulse, arrival_time, .. } = maps;
        Ok(BlastMaps { x, y, peak_overpressure, impulse, arrival_time })
    }
}
