//! What a caller can put into a running simulation. All of it is booked, and what is refused
//! changes nothing.

use super::{Fields, Precision, Simulation};
use crate::cut::Content;
use crate::gas::{Conserved, State};
use crate::grid::Symmetry;
use crate::{Error, Result};
use glam::{DVec2, DVec3};

const QUANTITIES: [&str; 4] = ["density", "velocity_x", "velocity_y", "pressure"];

fn arrays(fields: &Fields) -> [&[f64]; 4] {
    [&fields.density, &fields.velocity_x, &fields.velocity_y, &fields.pressure]
}

fn state_of([density, u, v, pressure]: [f64; 4]) -> State {
    State { density, velocity: DVec2::new(u, v), pressure }
}

impl Simulation {
    /// Pushes a free, hinged or sliding body with a `force` at its centre of mass and a
    /// counter-clockwise `torque`, until the next call for that body.
    ///
    /// ```
    /// # let case = cutwave::Case::load("lift_off")?.with("domain.cells", "[100, 20]")?;
    /// # let mut simulation = cutwave::Simulation::new(&case, Default::default())?;
    /// simulation.apply_load("cylinder", [0.0, 50.0], 0.0)?;
    /// simulation.advance_to(0.005)?;
    /// assert!(simulation.body("cylinder")?.velocity[1] > 1.0);
    /// assert!(simulation.conservation()?.energy < 1e-5);
    /// # Ok::<(), cutwave::Error>(())
    /// ```
    pub fn apply_load(&mut self, body: &str, force: [f64; 2], torque: f64) -> Result<()> {
        let (index, load) = (self.body_index(body)?, self.checked_vector("force and torque", body, force, torque)?);
        if self.coupling.skins.solid(index).is_some() {
            return Err(Error::Input(format!(
                "only a rigid body takes a load. Remove the `material` of body {body:?}"
            )));
        }
        if !self.world.bodies()[index].is_movable() {
            return Err(Error::Input(format!(
                "no load can move body {body:?}. Make its `motion` \"free\", a hinge or a slide"
            )));
        }
        self.world.apply_load(index, load);
        Ok(())
    }

    /// Moves a body with `"motion": "driven"` at this velocity of its centre of mass and this
    /// counter-clockwise angular velocity, until the next call for that body.
    ///
    /// ```
    /// # use cutwave::{Case, Simulation};
    /// let case = Case::load("lift_off")?.with("bodies.cylinder.motion", "driven")?;
    /// # let case = case.with("domain.cells", "[100, 20]")?;
    /// let mut simulation = Simulation::new(&case, Default::default())?;
    /// simulation.set_velocity("cylinder", [0.0, 1.0], 0.0)?;
    /// simulation.advance_to(0.02)?;
    /// assert!((simulation.body("cylinder")?.position[1] - 0.07).abs() < 1e-6);
    /// # Ok::<(), cutwave::Error>(())
    /// ```
    pub fn set_velocity(&mut self, body: &str, velocity: [f64; 2], angular_velocity: f64) -> Result<()> {
        let index = self.body_index(body)?;
        let command = self.checked_vector("velocity and angular velocity", body, velocity, angular_velocity)?;
        if !self.setup.bodies[index].motion.is_driven() {
            return Err(Error::Input(format!(
                "the velocity of body {body:?} cannot be set. Make its `motion` \"driven\""
            )));
        }
        self.world.drive(index, command);
        let state = &mut self.progress.bodies[index];
        (state.velocity, state.angular_velocity) = (velocity, angular_velocity);
        Ok(())
    }

    fn checked_vector(&self, what: &str, body: &str, [x, y]: [f64; 2], turn: f64) -> Result<DVec3> {
        let vector = DVec3::new(x, y, turn);
        let demand = if !vector.length_squared().is_finite() {
            "be finite"
        } else if self.setup.symmetry == Symmetry::Axisymmetric && (y != 0.0 || turn != 0.0) {
            "lie along the axis, x, in an axisymmetric case"
        } else {
            return Ok(vector);
        };
        Err(Error::Input(format!("the {what} of body {body:?} must {demand}, but are ({x:?}, {y:?}) and {turn:?}")))
    }

    /// Replaces the gas by the density, velocities and pressure of `fields`. Solid cells are ignored.
    ///
    /// A value that equals the one from [`Self::fields`] is left alone, so the two sides of a thin
    /// wall keep their own gas. Any other value goes to all the gas in its cell.
    ///
    /// ```
    /// # let mut simulation = cutwave::Simulation::new(&cutwave::Case::load("sod")?, Default::default())?;
    /// let mut fields = simulation.fields()?;
    /// fields.pressure[10..20].fill(5.0);
    /// simulation.set_fields(&fields)?;
    /// simulation.finish()?;
    /// assert!(simulation.conservation()?.energy < 1e-5);
    /// # Ok::<(), cutwave::Error>(())
    /// ```
    pub fn set_fields(&mut self, fields: &Fields) -> Result<()> {
        self.check_alive()?;
        let [columns, rows] = self.setup.grid.cells;
        for (name, array) in QUANTITIES.into_iter().zip(arrays(fields)) {
            if array.len() != columns * rows {
                return Err(Error::Input(format!(
                    "{name} has {} values, but the grid has {rows} rows of {columns} cells. Give one for each cell",
                    array.len()
                )));
            }
        }
        let present = self.fields()?;
        let change = Change { from: arrays(&present), to: arrays(fields) };
        let mut changed = (0..columns * rows).filter(|&cell| change.has_gas(cell) && change.touches(cell)).peekable();
        if changed.peek().is_none() {
            // Writing would fit the slopes at the walls afresh, and so change the next step.
            return Ok(());
        }
        for cell in changed {
            self.check_state(change.to.map(|array| array[cell])).map_err(|problem| {
                let (column, row) = (cell % columns, cell / columns);
                let (x, y) = (present.x[column], present.y[row]);
                Error::Input(format!("in row {row}, column {column} (x = {x:.6e}, y = {y:.6e}), {problem}"))
            })?;
        }

        let before = self.balance()?.gas;
        self.write_gas(&change)?;
        self.gas_was_replaced()?;
        // Errors are relative to the initial totals, and round-off grows with what is added.
        let gain = self.balance()?.gas - before;
        self.progress.initial_totals += gain.max(Conserved::ZERO);
        self.progress.external += gain.min(Conserved::ZERO);
        if self.steps() == 0 {
            let loads = self.pressure_loads()?;
            for (body, load) in self.progress.bodies.iter_mut().zip(loads) {
                (body.force, body.torque) = (load.truncate().into(), load.z);
            }
        }
        Ok(())
    }

    /// Says why the device cannot hold this density, velocity and pressure.
    fn check_state(&self, values: [f64; 4]) -> std::result::Result<(), String> {
        for (index, (name, value)) in QUANTITIES.into_iter().zip(values).enumerate() {
            let is_velocity = index == 1 || index == 2;
            if !(value.is_finite() && (is_velocity || value > 0.0)) {
                let sign = if is_velocity { "" } else { "positive and " };
                return Err(format!("{name} must be {sign}finite, but is {value:?}"));
            }
        }
        let (gas, precision, state) = (self.setup.gas, self.options.precision, state_of(values));
        let conserved = gas.conserved(state);
        // The fluxes take products of up to three such numbers.
        let widest = if precision == Precision::F32 { 1e12 } else { 1e18 };
        let scaled = conserved / self.progress.scale.conserved();
        if [scaled.x, scaled.w].iter().any(|value| !(1.0 / widest..widest).contains(value)) {
            return Err(format!(
                "the density or the energy differs by a factor of more than {widest:e} from the case's initial gas. \
                 Give the case an `initial` of the same order"
            ));
        }
        if gas.heat(state) <= 8.0 * precision.epsilon() * conserved.w {
            return Err(
                "the pressure is lost in the round-off of the kinetic energy. Raise it, or the precision".into()
            );
        }
        Ok(())
    }

    fn write_gas(&mut self, change: &Change) -> Result<()> {
        let (gas, unit, columns) = (self.setup.gas, self.progress.scale.conserved(), self.setup.grid.cells[0]);
        let changed = |cell: usize, state: Conserved| gas.conserved(change.of(cell, gas.state(state * unit))) / unit;
        let mut pieces = self.device.read_pieces()?;
        for rows in self.row_batches() {
            let mut cells = self.device.read_rows(rows.clone())?;
            let mesh = &self.coupling.mesh;
            for (index, cell) in (rows.start * columns..).zip(&mut cells) {
                // A cell that passes for solid may hold a hairline of gas, which takes any sound value.
                let is_usable = || change.has_gas(index) || self.check_state(change.to.map(|to| to[index])).is_ok();
                match mesh.content(mesh.lattice.id([index % columns, index / columns])) {
                    Content::Gas if change.touches(index) => {
                        (cell.state, cell.shock) = (changed(index, cell.state), [0; 2]);
                    }
                    Content::Cut(cut) if change.touches(index) && is_usable() => {
                        for piece in mesh.pieces_in(cut) {
                            pieces[piece] = changed(index, pieces[piece]);
                            if mesh.pieces.is_largest(piece) {
                                (cell.state, cell.shock) = (pieces[piece], [0; 2]);
                            }
                        }
                    }
                    _ => {}
                }
            }
            self.device.write_rows(rows.start, &cells)?;
        }
        self.device.write_pieces(&pieces)
    }
}

/// The arrays of [`QUANTITIES`] as they are, and as the caller wants them.
struct Change<'a> {
    from: [&'a [f64]; 4],
    to: [&'a [f64]; 4],
}

impl Change<'_> {
    fn has_gas(&self, cell: usize) -> bool {
        !self.from[0][cell].is_nan()
    }

    fn touches(&self, cell: usize) -> bool {
        self.from.iter().zip(self.to).any(|(from, to)| from[cell] != to[cell])
    }

    /// What becomes of some of the gas in a cell.
    fn of(&self, cell: usize, gas: State) -> State {
        let own = [gas.density, gas.velocity.x, gas.velocity.y, gas.pressure];
        state_of(std::array::from_fn(|quantity| match self.to[quantity][cell] {
            same if same == self.from[quantity][cell] => own[quantity],
            new => new,
        }))
    }
}
