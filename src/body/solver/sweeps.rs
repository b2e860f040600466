//! Projected Jacobi sweeps with Nesterov's acceleration.

use super::island::{Island, gain, spread, within, zeros};
use glam::DVec3;

#[derive(Default)]
pub(super) struct Sweeps {
    /// For each line, its impulse carried on by the acceleration, and its last change.
    ahead: Vec<[f64; 2]>,
    changes: Vec<DVec3>,
}

impl Sweeps {
    /// Sweeps until the greatest error of speed is within `aim`, at most `count` times, and returns
    /// that error.
    pub fn run(&mut self, island: &mut Island, count: usize, aim: f64) -> f64 {
        self.ahead.clear();
        self.ahead.resize(island.lines.len(), [0.0; 2]);
        let (mut run, mut error) = (0.0, f64::INFINITY);
        for _ in 0..count {
            self.push(island, run / (run + 3.0));
            let has_overshot;
            (error, has_overshot) = self.sweep(island);
            if error <= aim {
                break;
            }
            run = if has_overshot { 0.0 } else { run + 1.0 };
        }
        error
    }

    fn push(&mut self, island: &Island, carry: f64) {
        zeros(&mut self.changes, island.body_count());
        for (line, [ahead, change]) in island.lines.iter().zip(&mut self.ahead) {
            *ahead = line.impulse + carry * *change;
            spread(island.sides_of(line), *ahead, &mut self.changes);
        }
    }

    /// Returns the greatest error of speed, and whether the acceleration has overshot.
    fn sweep(&mut self, island: &mut Island) -> (f64, bool) {
        let (mut error, mut progress, mut previous) = (0.0, 0.0, 0.0);
        for (line, [ahead, change]) in island.lines.iter_mut().zip(&mut self.ahead) {
            let bounds = line.bounds(previous);
            let mut next = 0.0;
            if bounds[1] > 0.0 {
                let gain = gain(&island.sides[line.sides.clone()], &self.changes);
                let missing = line.shortfall - gain - line.compliance * *ahead;
                next = within(*ahead + line.stiffness * missing, bounds);
            }
            *change = next - line.impulse;
            if next != *ahead {
                let correction = (next - *ahead) / line.stiffness;
                error = correction.abs().max(error);
                progress += correction * *change;
            }
            (line.impulse, previous) = (next, next);
        }
        (if progress.is_finite() { error } else { f64::NAN }, progress < 0.0)
    }
}
