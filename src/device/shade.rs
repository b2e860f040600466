//! The quantities that pictures show: `shaders/paint.wgsl`'s twin.

/// The numbers of [`super::Shading::quantity`].
pub const DENSITY: u32 = 0;
pub const PRESSURE: u32 = 1;
pub const MACH: u32 = 2;
pub const VORTICITY: u32 = 3;
pub const SCHLIEREN: u32 = 4;

/// What a quantity is made from, row by row, with NaN in solid cells.
pub struct Planes {
    pub quantity: u32,
    pub cells: [usize; 2],
    /// A cell's width over its height.
    pub aspect: f32,
    /// The two velocities for the vorticity, and the density for schlieren. Otherwise the first is
    /// the quantity itself. One that is not used is empty.
    pub planes: [Vec<f32>; 2],
}

impl Planes {
    pub fn new(quantity: u32, cells: [usize; 2], aspect: f64) -> Self {
        let plane = |used: bool| vec![f32::NAN; if used { cells[0] * cells[1] } else { 0 }];
        Self { quantity, cells, aspect: aspect as f32, planes: [plane(true), plane(quantity == VORTICITY)] }
    }

    /// Fills `values` with the quantity along a row. Derivatives are per cell width.
    pub fn row(&self, row: usize, values: &mut [f32]) {
        let [columns, rows] = self.cells;
        let line = |plane: usize, row: usize| &self.planes[plane][row * columns..][..columns];
        let along_x = |line: &[f32], column: usize| {
            let at = |column: usize| line.get(column).copied().unwrap_or(f32::NAN);
            slope(at(column.wrapping_sub(1)), line[column], at(column + 1))
        };
        let here = line(0, row);
        let [below, above] = [row.wrapping_sub(1), row + 1].map(|row| (row < rows).then(|| line(0, row)));
        let along_y = |column: usize| {
            let at = |line: Option<&[f32]>| line.map_or(f32::NAN, |line| line[column]);
            self.aspect * slope(at(below), here[column], at(above))
        };
        let values = values.iter_mut().enumerate();
        match self.quantity {
            VORTICITY => values.for_each(|(column, value)| *value = along_x(line(1, row), column) - along_y(column)),
            SCHLIEREN => values.for_each(|(column, value)| {
                let (x, y) = (along_x(here, column), along_y(column));
                *value = (x * x + y * y).sqrt() / here[column];
            }),
            _ => values.for_each(|(column, value)| *value = here[column]),
        }
    }
}

/// A centred difference, or a one-sided one next to a solid or the domain's side.
#[inline]
fn slope(before: f32, here: f32, after: f32) -> f32 {
    let centered = 0.5 * (after - before);
    match (before.is_nan(), after.is_nan()) {
        (false, false) if !here.is_nan() => centered,
        (true, false) => after - here,
        (false, true) => here - before,
        _ => here * 0.0,
    }
}
