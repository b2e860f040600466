//! The exact solution of the Riemann problem for a perfect gas.

/// Density, velocity and pressure.
pub type Gas = [f64; 3];

pub struct Riemann {
    gamma: f64,
    sides: [Gas; 2],
    /// Between the two waves.
    pub pressure: f64,
    pub velocity: f64,
}

/// The drop in velocity across the wave that takes a gas to the pressure `star`.
pub fn velocity_drop(gamma: f64, [density, _, pressure]: Gas, star: f64) -> f64 {
    if star > pressure {
        (star - pressure) * (2.0 / (density * ((gamma + 1.0) * star + (gamma - 1.0) * pressure))).sqrt()
    } else {
        let sound = (gamma * pressure / density).sqrt();
        2.0 * sound / (gamma - 1.0) * ((star / pressure).powf((gamma - 1.0) / (2.0 * gamma)) - 1.0)
    }
}

/// The root of a rising function, by bisection.
pub fn root([mut low, mut high]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..200 {
        let middle = 0.5 * (low + high);
        *if function(middle) > 0.0 { &mut high } else { &mut low } = middle;
    }
    low
}

impl Riemann {
    pub fn new(gamma: f64, left: Gas, right: Gas) -> Self {
        let gap = |star: f64| velocity_drop(gamma, left, star) + velocity_drop(gamma, right, star) + right[1] - left[1];
        let pressure = root([-200.0, 200.0], |logarithm| gap(logarithm.exp())).exp();
        Self { gamma, sides: [left, right], pressure, velocity: left[1] - velocity_drop(gamma, left, pressure) }
    }

    /// The gas on the ray `x / t = speed`.
    pub fn at(&self, speed: f64) -> Gas {
        let (gamma, side) = (self.gamma, usize::from(speed > self.velocity));
        let ([density, velocity, pressure], outwards) = (self.sides[side], [-1.0, 1.0][side]);
        let (sound, ratio) = ((gamma * pressure / density).sqrt(), self.pressure / pressure);
        let ahead = outwards * (speed - velocity);
        if ratio > 1.0 {
            let mach = (((gamma + 1.0) * ratio + gamma - 1.0) / (2.0 * gamma)).sqrt();
            let compression = ((gamma + 1.0) * ratio + gamma - 1.0) / ((gamma - 1.0) * ratio + gamma + 1.0);
            return if ahead > mach * sound {
                self.sides[side]
            } else {
                [density * compression, self.velocity, self.pressure]
            };
        }
        let coldest = ratio.powf((gamma - 1.0) / (2.0 * gamma));
        let cooling = ((2.0 + (gamma - 1.0) * ahead / sound) / (gamma + 1.0)).clamp(coldest, 1.0);
        let thinning = cooling.powf(2.0 / (gamma - 1.0));
        [
            density * thinning,
            velocity + outwards * 2.0 * sound * (cooling - 1.0) / (gamma - 1.0),
            pressure * thinning * cooling * cooling,
        ]
    }
}

#[test]
fn sod_has_its_published_star_state() {
    let sod = Riemann::new(1.4, [1.0, 0.0, 1.0], [0.125, 0.0, 0.1]);
    assert!((sod.pressure - 0.30313).abs() < 1e-5 && (sod.velocity - 0.92745).abs() < 1e-5);
    assert!((sod.at(0.5)[0] - 0.42632).abs() < 1e-5 && (sod.at(1.2)[0] - 0.26557).abs() < 1e-5);
}
