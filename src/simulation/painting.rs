//! The quantities that pictures show.

use super::*;
use crate::device::shade::{self, Planes};
use crate::device::{Cover, Shading};

impl Simulation {
    /// A quantity's number on the device, and the device's unit for it.
    fn on_device(&self, quantity: Quantity) -> (u32, f64) {
        let scale = self.progress.scale;
        match quantity {
            Quantity::Density => (shade::DENSITY, scale.density),
            Quantity::Pressure => (shade::PRESSURE, scale.pressure()),
            Quantity::Mach => (shade::MACH, 1.0),
            Quantity::Vorticity => (shade::VORTICITY, 1.0 / scale.time()),
            Quantity::Schlieren => (shade::SCHLIEREN, 1.0 / scale.length),
        }
    }

    pub(super) fn shading<'a>(&self, &Paint { quantity, range, palette, stride }: &Paint<'a>) -> Shading<'a> {
        let (quantity, unit) = self.on_device(quantity);
        Shading { quantity, range: range.map(|value| value / unit), palette, stride }
    }

    /// The values that a [`Paint`] colours, laid out like [`Fields`].
    pub(crate) fn quantity(&mut self, quantity: Quantity) -> Result<Vec<f64>> {
        let ((number, unit), grid, gas) = (self.on_device(quantity), self.setup.grid, self.setup.gas);
        let mut planes = Planes::new(number, grid.cells, grid.spacing().x / grid.spacing().y);
        for rows in self.row_batches() {
            let cells = (rows.start * grid.cells[0]..).zip(self.device.read_rows(rows)?);
            for (position, cell) in cells.filter(|(_, cell)| cell.cover != Cover::Solid) {
                let state = gas.state(cell.state);
                planes.planes[0][position] = match quantity {
                    Quantity::Density | Quantity::Schlieren => state.density,
                    Quantity::Pressure => state.pressure,
                    Quantity::Mach => state.velocity.length() / gas.sound_speed(state),
                    Quantity::Vorticity => {
                        planes.planes[1][position] = state.velocity.y as f32;
                        state.velocity.x
                    }
                } as f32;
            }
        }
        let (mut line, mut values) = (vec![0.0; grid.cells[0]], Vec::with_capacity(grid.cell_count()));
        for row in 0..grid.cells[1] {
            planes.row(row, &mut line);
            values.extend(line.iter().map(|&value| f64::from(value) * unit));
        }
        Ok(values)
    }
}
