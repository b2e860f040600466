//! A picture of a simulation as it stands, for a notebook.

use super::stills::{Scene, quantity_style, scenery};
use crate::gas::Quantity;
use crate::picture::{Effort, Size, robust_range, widened};
use crate::{Case, Error, Result, Simulation};

pub fn picture(case: &Case, simulation: &mut Simulation, quantity: Quantity) -> Result<Vec<u8>> {
    let values = simulation.quantity(quantity)?;
    let style = quantity_style(case, quantity, widened(robust_range(quantity, &values)));
    let scene = Scene { scenery: &scenery(case), bodies: simulation.bodies(), time: simulation.time() };
    let mut png = Vec::new();
    let written = scene.still(&values, &style, Size::Frame, None).write_png(&mut png, Effort::Compact);
    written.map(|()| png).map_err(|error| Error::Disk(format!("cannot encode a picture: {error}")))
}
