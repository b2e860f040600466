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
    /// A row beyond the domain.
    outside: Vec<f32>,
}

impl Planes {
    pub fn new(quantity: u32, cells: [usize; 2], aspect: f64) -> Self {
        let plane = |used: bool| vec![f32::NAN; if used { cells[0] * cells[1] } else { 0 }];
        Self {
            quantity,
            cells,
            aspect: aspect as f32,
            planes: [plane(true), plane(quantity == VORTICITY)],
            outside: vec![f32::NAN; cells[0]],
        }
    }

    /// Fills `values` with the quantity along a row. Derivatives are per cell width.
    #[inline(always)]
    pub fn row(&self, row: usize, values: &mut [f32]) {
        let [columns, rows] = self.cells;
        let line = |plane: usize, row: usize| match row < rows {
            true => &self.planes[plane][row * columns..][..columns],
            false => &self.outside[..],
        };
        let (is_vorticity, here) = (self.quantity == VORTICITY, line(0, row));
        if !is_vorticity && self.quantity != SCHLIEREN {
            return values.copy_from_slice(here);
        }
        slopes_along(line(usize::from(is_vorticity), row), values);
        let stencils = line(0, row.wrapping_sub(1)).iter().zip(here).zip(line(0, row + 1));
        for (value, ((&below, &here), &above)) in values.iter_mut().zip(stencils) {
            let (x, y) = (*value, self.aspect * slope(below, here, above));
            *value = if is_vorticity { x - y } else { (x * x + y * y).sqrt() / here };
        }
    }
}

#[inline(always)]
fn slopes_along(line: &[f32], slopes: &mut [f32]) {
    for (value, &[before, here, after]) in slopes[1..].iter_mut().zip(line.array_windows()) {
        *value = slope(before, here, after);
    }
    let at = |column: usize| line.get(column).copied().unwrap_or(f32::NAN);
    for end in [0, line.len() - 1] {
        slopes[end] = slope(at(end.wrapping_sub(1)), line[end], at(end + 1));
    }
}

/// A centred difference, or a one-sided one next to a solid or the domain's side. NaN in a solid.
#[inline(always)]
fn slope(before: f32, here: f32, after: f32) -> f32 {
    let or_here = |value: f32| if value.is_nan() { here } else { value };
    let weight = if before.is_nan() | after.is_nan() { 1.0 } else { 0.5 };
    weight * (or_here(after) - or_here(before)) + 0.0 * here
}
