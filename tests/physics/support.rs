//! Runs cases and measures their fields.

use cutwave::{Case, DeviceChoice, Driver, Fields, Options, Precision, Simulation};
use serde_json::{Value, json};

pub const GAMMA: f64 = 1.4;

/// Makes a test for each device of each function that takes a [`Device`]. The GPU's is with the
/// driver for software adapters.
macro_rules! on_both_devices {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            on_device!($name, cpu, Cpu, Auto);
            on_device!($name, gpu, Gpu, Marching);
        }
    )*};
}

/// The same, and a third with the driver for hardware, which takes a software adapter far longer.
macro_rules! on_all_drivers {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            on_device!($name, cpu, Cpu, Auto);
            on_device!($name, gpu, Gpu, Marching);
            on_device!($name, tiled_gpu, Gpu, Tiled);
        }
    )*};
}

macro_rules! on_device {
    ($check:ident, $test:ident, $device:ident, $driver:ident) => {
        #[test]
        fn $test() {
            super::$check($crate::support::Device(cutwave::DeviceChoice::$device, cutwave::Driver::$driver));
        }
    };
}

#[derive(Clone, Copy)]
pub struct Device(pub DeviceChoice, pub Driver);

impl Device {
    pub const CPU: Self = Self(DeviceChoice::Cpu, Driver::Auto);
    pub const GPU: Self = Self(DeviceChoice::Gpu, Driver::Marching);

    pub fn options(self, precision: Precision) -> Options {
        let mut options = Options::default();
        (options.device, options.driver, options.precision, options.threads) = (self.0, self.1, precision, Some(1));
        options
    }

    pub fn single(self) -> Options {
        self.options(Precision::F32)
    }

    pub fn double(self) -> Options {
        self.options(Precision::F64)
    }

    pub fn precisions(self) -> [Options; 2] {
        [self.single(), self.double()]
    }
}

/// The first bound in f32 and the second in f64.
pub fn bound(options: Options, single: f64, double: f64) -> f64 {
    if options.precision == Precision::F32 { single } else { double }
}

pub fn case(mut keys: Value) -> Case {
    keys["version"] = json!(1);
    Case::from_json(&keys.to_string()).unwrap()
}

pub fn built_in(name: &str, [columns, rows]: [usize; 2]) -> Case {
    Case::load(name).unwrap().with("domain.cells", &format!("[{columns}, {rows}]")).unwrap()
}

/// A case from `tests/fixtures/gas`.
pub fn fixture(name: &str) -> Case {
    Case::load(format!("{}/tests/fixtures/gas/{name}.json", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn all_sides(kind: &str) -> Value {
    json!({"left": kind, "right": kind, "bottom": kind, "top": kind})
}

/// The sides of a 1D run along x.
pub fn tube_ends(kind: &str) -> Value {
    json!({"left": kind, "right": kind, "bottom": "wall", "top": "wall"})
}

/// The gas in one cell.
#[derive(Debug, Clone, Copy)]
pub struct Cell {
    pub x: f64,
    pub y: f64,
    pub density: f64,
    pub velocity: [f64; 2],
    pub pressure: f64,
    /// The share of the cell that the gas fills.
    pub volume: f64,
}

pub struct Run {
    pub simulation: Simulation,
    pub fields: Fields,
}

impl Run {
    pub fn start(case: &Case, options: Options) -> Self {
        let mut simulation = Simulation::new(case, options).unwrap();
        Self { fields: simulation.fields().unwrap(), simulation }
    }

    /// Runs a case to its end, where the gas must be physical and the books must balance.
    pub fn finish(case: &Case, options: Options) -> Self {
        let mut run = Self::start(case, options);
        run.simulation.finish().unwrap();
        run.fields = run.simulation.fields().unwrap();
        run.assert_sound(bound(options, 4e-6, 1e-11));
        run
    }

    pub fn advance_to(&mut self, time: f64) {
        self.simulation.advance_to(time).unwrap();
        self.fields = self.simulation.fields().unwrap();
    }

    #[track_caller]
    pub fn assert_sound(&mut self, tolerance: f64) {
        for cell in self.cells() {
            assert!(cell.density > 0.0 && cell.pressure > 0.0, "{cell:?}");
        }
        let errors = self.simulation.conservation().unwrap();
        let worst = largest([errors.mass, errors.momentum_x, errors.momentum_y, errors.energy]);
        assert!(worst <= tolerance, "{errors:?}");
    }

    pub fn cell(&self, column: usize, row: usize) -> Cell {
        let fields = &self.fields;
        let at = row * fields.x.len() + column;
        Cell {
            x: fields.x[column],
            y: fields.y[row],
            density: fields.density[at],
            velocity: [fields.velocity_x[at], fields.velocity_y[at]],
            pressure: fields.pressure[at],
            volume: 1.0 - fields.solid_fraction[at],
        }
    }

    /// The cells that hold gas.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        let columns = self.fields.x.len();
        let all = (0..self.fields.density.len()).map(move |at| self.cell(at % columns, at / columns));
        all.filter(|cell| cell.volume > 0.0)
    }

    /// The largest relative departure of the pressure from `pressure`.
    pub fn pressure_error(&self, pressure: f64) -> f64 {
        largest(self.cells().map(|cell| cell.pressure / pressure - 1.0))
    }
}

/// The largest size, or NaN if any value is NaN.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).expect("nothing was measured")
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

/// Asserts that a measured value is at most a bound, and prints both.
macro_rules! assert_at_most {
    ($value:expr, $bound:expr $(, $($context:tt)+)?) => {{
        let (value, bound): (f64, f64) = ($value, $bound);
        let context = [$(format!($($context)+),)? String::new()].concat();
        println!("{} = {value:.4e}, at most {bound:.3e} {context}", stringify!($value));
        assert!(value <= bound, "{} is {value:e}, above {bound:e} {context}", stringify!($value));
    }};
}
